"""From a fresh process to a worker that is ready to fork."""

import gc
import logging
import os
import signal

from app.settings import Settings

log = logging.getLogger(__name__)


def work(settings: Settings) -> None:
    """Solve jobs until SIGINT or SIGTERM."""
    # A worker is one core's worth of work, and a thread pool does not survive a fork. This must precede NumPy's import.
    for pool in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(pool, "1")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))  # no job is held yet

    from app.store import Store, StoreUnavailable
    from nearfit.pipeline import warm_up
    from worker.loop import SolverWorker

    store = Store(settings)
    try:
        store.check_server()
    except StoreUnavailable as error:
        log.warning("waiting for Redis", extra={"reason": str(error)})
    log.info("loading the solvers; the first start compiles them, which takes about a minute")
    warm_up(forks=True)
    gc.freeze()  # a collection in the solver process would otherwise copy every page that it shares with the worker
    worker = SolverWorker(store)
    worker.work()
    if worker.requeue_at == float("inf"):  # RQ logs an unexpected error and returns as if asked to
        raise SystemExit(1)
