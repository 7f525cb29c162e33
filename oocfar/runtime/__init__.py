"""Private: compiled kernels, units of work and the memory budget."""
