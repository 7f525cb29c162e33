"""Private: BFS kernels, eccentricities and the row cache."""
