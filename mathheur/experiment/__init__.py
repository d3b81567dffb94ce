"""Private: experiments, from a definition to stored runs and their reports."""
