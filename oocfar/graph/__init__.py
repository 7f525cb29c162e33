"""Private: the CSR graph, its labels, its blocks, and generators."""
