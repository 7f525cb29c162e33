"""Private: the parts of the sweep on graphs of small diameter."""
