"""Private: ways to make a block smaller, or to settle it, before the search."""
