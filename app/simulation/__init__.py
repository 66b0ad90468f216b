"""Runs policies on a stream of demands with no server, and bounds what any policy could place."""
