"""Offline planning: the fewest devices for a list of demands, and making room in a live hall."""
