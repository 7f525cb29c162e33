"""Private: the searches for the hyperbolicity."""
