"""The exact δ of points, of tables of distances and of graphs with lengths.

`solve.py` is the entry, and docs/proofs/metric.md proves the rules.
"""
