"""Solving a table job straight on its statement, with no Program. The cost follows lines + bins + listed pairs."""
