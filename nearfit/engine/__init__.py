"""Finds a point within tolerance and a bound that it meets. It knows Programs, and no kind of problem."""
