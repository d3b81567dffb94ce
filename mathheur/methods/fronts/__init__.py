"""Private: methods that return a front of plans."""
