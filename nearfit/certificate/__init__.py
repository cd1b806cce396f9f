"""Exact checks. Nothing here imports the engine or a solver."""
