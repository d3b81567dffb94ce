"""Moved bells: the curve of buses against schools moved, and the day before and after."""
