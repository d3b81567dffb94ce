"""How a bus meets a stop: its kerb, and whether it lies in a dead end."""
