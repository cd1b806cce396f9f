"""The three steps of the paper's method."""
