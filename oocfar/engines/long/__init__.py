"""Private: the parts of the sieve and the sweep on graphs of large diameter."""
