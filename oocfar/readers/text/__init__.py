"""From the bytes of a file to rows of fields, and from labels to vertex numbers."""
