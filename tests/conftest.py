"""Real servers for the tests: `nearfit serve` on a free loopback port, with its own Redis and workers."""

import gc
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from pydantic import SecretStr

from app.embedded import embedded_redis
from app.settings import Settings
from app.store import Store, StoreUnavailable
from tests.app.harness import Server, until

INSTANCES = Path(__file__).parents[2] / "shared" / "instances"
LONG_FILES = ("test_faults.py", "test_web", "test_openapi.py", "test_serve.py", "test_enumeration.py")

# The oracles make millions of objects, and with Numba and pandas loaded each full collection is slow.
gc.set_threshold(50_000)


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """`make test` hands whole files to its processes in this order. With the long ones first, they end together."""
    items.sort(key=lambda item: not item.path.name.startswith(LONG_FILES))


def pytest_make_parametrize_id(val: object, argname: str) -> str | None:
    """All processes must collect the same ids, but the bytes of a gzip or zip file hold the time of their making."""
    return argname if isinstance(val, bytes) and not val.isascii() else None


@pytest.fixture(scope="session")
def server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Server]:
    """One server for all tests that leave it as they found it. It has one worker and no keys."""
    running = Server(tmp_path_factory.mktemp("server"))
    try:
        yield running.start()
    finally:
        running.close()


@pytest.fixture
def start_server(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Callable[..., Server]]:
    """Start a private server, as in `start_server("--workers", "0", NEARFIT_API_KEYS="key")`."""
    servers: list[Server] = []

    def start(*flags: str, **environment: object) -> Server:
        servers.append(Server(tmp_path_factory.mktemp("server"), *flags, **environment))
        return servers[-1].start()

    yield start
    for running in servers:
        running.close()


@pytest.fixture
def store(tmp_path: Path) -> Iterator[Store]:
    """A job store on a Valkey of its own, with no API and no worker."""
    settings = Settings(data_dir=tmp_path, lease=1, max_attempts=2, result_ttl=3600)
    with embedded_redis(settings) as embedded, subprocess.Popen(embedded.command) as valkey:
        store = Store(settings.model_copy(update={"redis_url": SecretStr(embedded.url)}))

        def answers() -> bool:
            try:
                store.sweep()
            except StoreUnavailable:
                return False
            return True

        try:
            until(answers)
            yield store
        finally:
            valkey.kill()


@pytest.fixture(scope="session")
def instances() -> Path:
    """A folder of public instances beside the repository. Tests that use it are skipped without it."""
    if not INSTANCES.is_dir():
        pytest.skip("the public instances are not beside this checkout")
    return INSTANCES
