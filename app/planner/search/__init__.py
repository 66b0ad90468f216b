"""The `best` method: ways to build a plan and to improve it. Demands are in ascending order of power throughout."""
