"""Runs the real commands as a user would, and finds their processes so that tests can kill them."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil
import pytest
from redis import Redis

T = TypeVar("T")
NEARFIT = [sys.executable, "-P", "-c", "import sys; from app.cli import main; sys.exit(main())"]
AS_INIT = [
    sys.executable,
    "-c",
    "import ctypes, os, sys; ctypes.CDLL(None).prctl(36, 1); os.execv(sys.argv[1], sys.argv[1:])",
]
"""Runs a command so that it inherits its descendants' orphans, as PID 1 does. 36 is PR_SET_CHILD_SUBREAPER."""
ROOT = Path(__file__).parents[2]
PATIENCE = 60
FIRST_START = 400
"""Seconds for a worker to come up, which may include compiling the kernels."""


def until(condition: Callable[[], T | None], patience: float = PATIENCE) -> T:
    """The first true value of `condition`."""
    deadline, pause = time.monotonic() + patience, 0.01
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition did not come true"
        time.sleep(pause)
        pause = min(1.3 * pause, 0.15)  # asking costs CPU time, which the processes that we wait for need
    return value


def alive(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def program(name: str) -> str:
    """The path of a system program. Without it the test is skipped, except in CI."""
    found = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    return found or (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")


def documented(language: str) -> str:
    """The one block in this language in docs/operations.md."""
    (block,) = re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / "operations.md").read_text(), re.S | re.M)
    return block


def environment_with(**values: object) -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NEARFIT_")}
    return inherited | {name: str(value) for name, value in values.items()}


class Server:
    """`nearfit serve`. Flags override the defaults here: a free port, one worker, and a data folder of its own."""

    def __init__(self, folder: Path, *flags: str, as_init: bool = False, **environment: object) -> None:
        self._command = [*AS_INIT, *NEARFIT] if as_init else NEARFIT
        self.folder, self.data_dir = folder, folder / "data"
        self._flags = list(map(str, flags))
        defaults = {"NEARFIT_PORT": 0, "NEARFIT_WORKERS": 1, "NEARFIT_DATA_DIR": self.data_dir}
        self._environment = environment_with(**defaults | environment)
        self.process: subprocess.Popen[str] | None = None

    def start(self) -> "Server":
        """Start, or start again on the same folder, and wait until it is ready."""
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*self._command, "serve", *self._flags],
                env=self._environment,
                cwd=self.folder,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        with self.process.stdout as output:
            announced = re.search(r"http://\S+", output.readline())
        assert announced, self.log
        self.url = announced[0]
        self.http = httpx.Client(base_url=self.url, timeout=2 * PATIENCE, trust_env=False)
        self.http.get("/healthz").raise_for_status()
        if self.find("worker"):
            until(lambda: self.http.get("/readyz").is_success, FIRST_START)
        return self

    def close(self) -> None:
        if self.process is not None and self.process.poll() is None:
            self.process.kill()
            self.process.wait()

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.process.send_signal(number)
        return self.process.wait(PATIENCE)

    @property
    def log(self) -> str:
        return (self.folder / "log").read_text()

    def family(self) -> list[psutil.Process]:
        root = psutil.Process(self.process.pid)
        return [root, *root.children(recursive=True)]

    def find(self, role: str) -> list[psutil.Process]:
        """The living processes that are an `api`, a `worker`, a `solver`, a `reader` or `redis`."""
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                words = child.cmdline()
                own = "api" if "app.api" in words else "worker" if "worker" in words else None
                if role == (own or ("redis" if "valkey" in child.name() else None)):
                    found.append(child)
                elif (own, role) in (("worker", "solver"), ("api", "reader")):
                    found += child.children()
        return list(filter(alive, found))

    def redis(self) -> Redis:
        """A client of the embedded Redis."""
        url = until(lambda: self.find("api"))[0].environ()["NEARFIT_REDIS_URL"]
        return Redis.from_url(url)

    def submit(self, request: Any, **options: Any) -> str:
        response = self.http.post("/solve", json=request, **options)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def job(self, job_id: str, wait: float = 0) -> dict[str, Any]:
        """The job, read through any restart of the API or of Redis."""

        def read() -> httpx.Response | None:
            with suppress(httpx.TransportError):
                response = self.http.get(f"/jobs/{job_id}", params={"wait": wait})
                return None if response.status_code == 503 else response
            return None

        return until(read).raise_for_status().json()

    def ended(self, job_id: str) -> dict[str, Any]:
        job = self.job(job_id, PATIENCE)
        assert job["finished_at"], (job, self.log)
        return job

    def solving(self, job_id: str, attempt: int = 1) -> dict[str, Any]:
        """The job, once this attempt has reported a bound."""

        def read() -> dict[str, Any] | None:
            job = self.job(job_id)
            assert not job["finished_at"], job
            return job if job["attempts"] == attempt and (job["progress"] or {}).get("bound") is not None else None

        return until(read)

    def metric(self, name: str) -> float:
        samples = dict(line.rsplit(" ", 1) for line in self.http.get("/metrics").text.splitlines() if line[0] != "#")
        return float(samples[name])
