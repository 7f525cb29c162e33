"""One reader for each file format that has a grammar of its own."""
