"""Thin HTTP routes over the services, and the one mapping from errors to answers."""
