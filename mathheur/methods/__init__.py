"""Private: one algorithm a file."""
