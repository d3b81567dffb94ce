"""Private: plans as people read them."""
