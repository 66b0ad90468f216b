"""Halls, their loads and the two limits. No I/O."""
