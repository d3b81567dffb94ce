"""Private: the master problem, bounds and solver adapters."""
