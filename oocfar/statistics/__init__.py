"""The distribution of δ over quadruples, and its confidence intervals."""
