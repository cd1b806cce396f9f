"""The RQ worker, and the work horse that it forks to solve in."""
