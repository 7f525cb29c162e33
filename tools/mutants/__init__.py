"""Mutants: small faults in the pruning rules and upper bounds, which the tests must notice."""
