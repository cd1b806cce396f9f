"""The job store: the only code that knows a Redis key. docs/operations.md describes the stored format."""

from app.store.connection import StoreFull, StoreUnavailable
from app.store.jobs import IdempotencyConflict, QueueFull, Store, new_job_id
from app.store.records import PHASE_BUCKETS, Ending, Record, Statistics, Submission

__all__ = [
    "PHASE_BUCKETS",
    "Ending",
    "IdempotencyConflict",
    "QueueFull",
    "Record",
    "Statistics",
    "Store",
    "StoreFull",
    "StoreUnavailable",
    "Submission",
    "new_job_id",
]
