"""Private: the Pyomo formulations, one a file."""
