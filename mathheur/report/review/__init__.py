"""What a planner looks over: who rides where, what is wrong, and what has changed."""
