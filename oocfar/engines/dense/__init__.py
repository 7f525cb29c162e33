"""Private: the search of a few points whose distances are all in RAM."""
