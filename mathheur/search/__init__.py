"""Private: the compiled search engine."""
