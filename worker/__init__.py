"""The RQ worker, and the work horse that it forks for each job."""
