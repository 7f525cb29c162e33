"""Private: the sweep, for blocks of small diameter."""
