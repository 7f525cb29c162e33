"""Private: far-apart pairs, and the buckets F^d that hold them."""
