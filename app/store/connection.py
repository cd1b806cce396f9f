"""The connection to Redis, and its failures in words that carry no address or password."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast

from redis import Redis
from redis.exceptions import (
    AuthenticationError,
    BusyLoadingError,
    MasterDownError,
    OutOfMemoryError,
    ReadOnlyError,
    RedisError,
    ResponseError,
)
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError

from app.settings import SetupError

TIMEOUT = 5.0


class StoreUnavailable(Exception):
    """Redis did not do what was asked, or did and could not say so. Trying again is safe."""


class StoreFull(StoreUnavailable):
    """Redis is at its `maxmemory`."""


class Client(Redis):
    """A client that follows a failover.

    After one, the URL leads to the new primary, but open connections still lead to the old one, which refuses writes
    or has gone silent. redis-py would keep them in its pool for good, so the first such sign replaces them all.
    """

    generation = 0
    """How often the connections have been replaced. Whoever holds one for long, as a subscriber does, watches this."""

    def execute_command(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute_command(*args, **options)  # type: ignore[no-untyped-call]
        except RedisTimeoutError:
            self._replace_connections()
            raise
        except ResponseError as error:
            if not _from_a_replica(error):
                raise
            self._replace_connections()
        # A replica refuses a command or a script before running any of it, so repeating it is safe.
        return super().execute_command(*args, **options)  # type: ignore[no-untyped-call]

    def _replace_connections(self) -> None:
        self.connection_pool.update_active_connections_for_reconnect()
        self.connection_pool.disconnect(inuse_connections=False)
        self.generation += 1


def connect(url: str) -> Client:
    """A client that connects on first use. Unlike `Redis(...)`, one from a URL fails at once rather than retry."""
    try:
        client = Client.from_url(url, socket_timeout=TIMEOUT, socket_connect_timeout=TIMEOUT, decode_responses=False)
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except (TypeError, ValueError, RedisError):
        raise SetupError("the Redis URL has an option after '?' that redis-py does not take") from None
    return cast(Client, client)


@contextmanager
def reaching_redis() -> Iterator[None]:
    """Turn redis-py's errors into `StoreUnavailable`. Also a decorator."""
    try:
        yield
    except OutOfMemoryError as error:
        raise StoreFull("Redis is full") from error
    except AuthenticationError as error:
        raise StoreUnavailable("Redis refuses the user name or password") from error
    except BusyLoadingError as error:
        raise StoreUnavailable("Redis is loading its data") from error
    except (RedisConnectionError, RedisTimeoutError) as error:
        raise StoreUnavailable("Redis does not answer") from error
    except RedisError as error:
        if _from_a_replica(error):
            raise StoreUnavailable("the Redis URL leads to a replica, not to the primary") from error
        raise StoreUnavailable("Redis refused a command") from error


def _from_a_replica(error: RedisError) -> bool:
    """UNBLOCKED ends a worker's wait for a job when its server stops being the primary."""
    return isinstance(error, ReadOnlyError | MasterDownError) or str(error).startswith("UNBLOCKED")
