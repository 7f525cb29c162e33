"""A comparison of the default engine with an independent one, on many structured graphs."""
