"""Checking a result straight on a table job's statement, with no Program."""
