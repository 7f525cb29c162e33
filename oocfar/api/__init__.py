"""The public functions and their results, one to a file."""
