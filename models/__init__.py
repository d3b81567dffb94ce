"""Private: the Pyomo formulations, one a file, and the engines that solve them."""
