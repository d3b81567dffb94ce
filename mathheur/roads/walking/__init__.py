"""Walks on the walking network, and the places where a bus can stop for them."""
