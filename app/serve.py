"""`nearfit serve`: start Redis, the API and the workers, restart whichever dies, and stop them all in order."""

import ipaddress
import logging
import os
import signal
import socket
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from types import FrameType

from pydantic import SecretStr

from app.embedded import Embedded, embedded_redis
from app.processes import Child, describe_exit, python_module, reap_orphans
from app.settings import Settings, SetupError
from app.store import Store, StoreUnavailable

log = logging.getLogger(__name__)
TICK = 0.1
STEADY = 10.0
"""A process that dies younger than this is restarted after a pause, which doubles up to `LONGEST_PAUSE`."""
LONGEST_PAUSE = 2.0
EXIT_TIMEOUT = 4.0
"""Seconds that a process gets to end by itself, beyond any drain, before it is killed."""


class Supervised:
    """A process that is started again whenever it dies."""

    def __init__(self, role: str, command: Sequence[str], environment: Mapping[str, str], keep: Sequence[int] = ()):
        self.role = role
        self._launch = partial(Child, command, environment, keep)
        self._child: Child | None = None
        self._started = self._due = self._pause = 0.0

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.process.poll() is None

    @property
    def pid(self) -> int:
        """0 while there is no process."""
        return self._child.process.pid if self._child else 0

    def keep_running(self) -> None:
        now = time.monotonic()
        if self._child is not None and not self.running:
            code, self._child = self._child.close(), None
            log.error("process died", extra={"role": self.role, "reason": describe_exit(code)})
            self._pause = min(2 * self._pause + TICK, LONGEST_PAUSE) if now - self._started < STEADY else 0
            self._due = now + self._pause
        if self._child is None and now >= self._due:
            try:
                self._child, self._started = self._launch(), now
            except OSError as error:
                log.error("cannot start a process", extra={"role": self.role, "reason": str(error)})
                self._due = now + LONGEST_PAUSE
            else:
                log.debug("process started", extra={"role": self.role, "pid": self._child.process.pid})

    def terminate(self) -> None:
        if self._child is not None:
            self._child.process.terminate()

    def close(self) -> None:
        if self._child is not None:
            self._child.close()
            self._child = None


class Signals:
    """Counts the requests to stop."""

    def __init__(self) -> None:
        self.count = 0
        signal.signal(signal.SIGINT, self._note)
        signal.signal(signal.SIGTERM, self._note)
        if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
            signal.signal(signal.SIGHUP, self._note)

    def _note(self, _number: int, _frame: FrameType | None) -> None:
        self.count += 1


def serve(settings: Settings) -> None:
    signals = Signals()
    with ExitStack() as stack:
        embedded = stack.enter_context(embedded_redis(settings)) if settings.redis_url is None else None
        # Bound here, so that connections wait rather than fail while the API starts or restarts.
        listener = stack.enter_context(_listen(settings))
        redis = []
        if embedded:
            settings = settings.model_copy(update={"redis_url": SecretStr(embedded.url)})
            redis = [Supervised("redis", embedded.command, os.environ, [embedded.lock])]
            stack.callback(_stop, redis, EXIT_TIMEOUT, signals)
            _start_embedded(redis[0], embedded, Store(settings), signals)
        else:
            try:
                Store(settings).check_server()
            except StoreUnavailable as error:
                log.warning("waiting for Redis", extra={"reason": str(error)})

        environment = {**os.environ, **settings.environment()}
        children = [
            Supervised("api", python_module("app.api", str(listener.fileno())), environment, [listener.fileno()])
        ]
        children += [Supervised("worker", python_module("worker"), environment) for _ in range(settings.workers)]
        stack.callback(_stop, children, settings.drain + EXIT_TIMEOUT, signals)
        _announce(listener, settings, embedded is not None)
        while not signals.count:
            for child in (*redis, *children):
                child.keep_running()
            reap_orphans([child.pid for child in (*redis, *children)])
            time.sleep(TICK)
        log.info("stopping; a second signal requeues running jobs at once")
        listener.close()


def _listen(settings: Settings) -> socket.socket:
    try:
        choices = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)
        family, _, _, _, address = min(choices, key=lambda choice: choice[0] != socket.AF_INET)
        return socket.create_server(address, family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        code = getattr(error, "errno", None) or 0
        reason = os.strerror(code) if code > 0 else "no such address"
        raise SetupError(f"cannot listen on {settings.host}:{settings.port}: {reason}; see --host and --port") from None


def _start_embedded(redis: Supervised, embedded: Embedded, store: Store, signals: Signals) -> None:
    redis.keep_running()
    while not signals.count:
        try:
            store.check_server()
        except StoreUnavailable:
            if not redis.running:
                last = embedded.log.read_text(errors="replace").splitlines()[-3:] if embedded.log.exists() else []
                raise SetupError("\n".join([f"the embedded Redis did not start; see {embedded.log}", *last])) from None
            time.sleep(0.02)
        else:
            return


def _announce(listener: socket.socket, settings: Settings, embedded: bool) -> None:
    host, port = listener.getsockname()[:2]
    if not settings.keys and not ipaddress.ip_address(host).is_loopback:
        log.warning("anyone who reaches this address can use the service: set NEARFIT_API_KEYS")
    if embedded:
        log.info("jobs are kept in the data folder", extra={"data_dir": str(settings.data_dir)})
    print(f"Nearfit is listening on http://{f'[{host}]' if ':' in host else host}:{port}", flush=True)


def _stop(children: Sequence[Supervised], timeout: float, signals: Signals) -> None:
    """Ask the processes to end, pass any further signal on to them, and kill what is left after `timeout`."""
    deadline, passed_on = time.monotonic() + timeout, -1
    while any(child.running for child in children) and time.monotonic() < deadline:
        if passed_on != signals.count:
            passed_on = signals.count
            for child in children:
                child.terminate()
        time.sleep(0.02)
    for child in children:
        child.close()
