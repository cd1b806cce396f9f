"""First points, local search, and shrinking the violations."""
