"""Private: writing files safely, and where caches go."""
