"""Choosing the bell times together with the routes."""
