"""Pairs under counts, as a min-cost flow."""
