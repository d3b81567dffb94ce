"""Private: the default method's last steps, which unite siblings and shorten rides."""
