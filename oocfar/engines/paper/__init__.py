"""Private: the paper's two algorithms, as the engines `matrix` and `lazy`."""
