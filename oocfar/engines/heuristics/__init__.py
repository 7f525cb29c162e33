"""Private: quick ways to bounds on δ. No exact answer leans on them."""
