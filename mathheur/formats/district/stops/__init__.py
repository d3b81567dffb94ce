"""Stops as a bus meets them: divided among buses, or joined in one call."""
