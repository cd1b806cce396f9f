"""The connection to Redis, and its failures in words that carry no address or password."""

from collections.abc import Iterator
from contextlib import contextmanager

from redis import Redis
from redis.exceptions import AuthenticationError, BusyLoadingError, OutOfMemoryError, RedisError
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import TimeoutError as RedisTimeoutError

from app.settings import SetupError

TIMEOUT = 5.0


class StoreUnavailable(Exception):
    """Redis did not do what was asked, or did and could not say so. Trying again is safe."""


class StoreFull(StoreUnavailable):
    """Redis is at its `maxmemory`."""


def connect(url: str) -> Redis:
    """A client that connects on first use. Unlike `Redis(...)`, one from a URL fails at once rather than retry."""
    try:
        client = Redis.from_url(url, socket_timeout=TIMEOUT, socket_connect_timeout=TIMEOUT, decode_responses=False)
        client.connection_pool.connection_class(**client.connection_pool.connection_kwargs)
    except (TypeError, ValueError, RedisError):
        raise SetupError("the Redis URL has an option after '?' that redis-py does not take") from None
    return client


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
        raise StoreUnavailable("Redis refused a command") from error
