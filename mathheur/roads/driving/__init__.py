"""How a bus drives: its kerbs, dead ends and directions."""
