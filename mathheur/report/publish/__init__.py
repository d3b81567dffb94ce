"""Private: the folder that `mathheur report` writes."""
