"""What a planner holds fixed in an earlier plan, as transformations of the problem."""
