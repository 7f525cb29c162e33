"""Private: files and in-memory graphs, turned into streams of edges."""
