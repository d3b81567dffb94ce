"""What an experiment shows: frames, summaries and a page."""
