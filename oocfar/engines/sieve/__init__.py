"""Private: the sieve, for blocks of large diameter."""
