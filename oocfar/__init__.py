"""Far-apart pairs and exact Gromov hyperbolicity of large graphs, in bounded memory."""
