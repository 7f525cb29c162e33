"""Private: δ of a small graph in RAM, without a run. `solve.py` is the entry."""
