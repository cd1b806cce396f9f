"""The RQ worker, and the solver process that it forks."""
