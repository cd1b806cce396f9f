"""Every setting of the service, with its default. Each is also the environment variable `NEARFIT_<NAME>`."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import parse_qs, unquote, urlsplit

import platformdirs
import psutil
from pydantic import BeforeValidator, ByteSize, Field, SecretStr, field_validator
from pydantic_core import PydanticUseDefault
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.resources import container_memory, usable_cores
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

PREFIX = "NEARFIT_"
Size = Annotated[ByteSize, Field(gt=0)]
Count = Annotated[int, Field(gt=0)]
LogLevel = Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(lambda name: str(name).lower())]

MIB, GIB = 2**20, 2**30
MOST_WORKERS = 4
REDIS_SHARE = 0.25
"""Of the memory, what the embedded Redis may take by default."""
IDLE_MEMORY = 256 * MIB
"""What is set aside in a container for the processes that do not solve."""


def _default_workers() -> int:
    """One for each core, and in a container at most one for each GiB."""
    return max(1, int(min(usable_cores(), container_memory() / GIB, MOST_WORKERS)))


def _default_redis_memory() -> ByteSize:
    return ByteSize(REDIS_SHARE * min(psutil.virtual_memory().total, container_memory()))


def _default_memory_limit(settings: dict[str, Any]) -> ByteSize:
    """In a container, a solve must reach its own limit, which keeps its best answer, before the kernel kills it."""
    share = ((1 - REDIS_SHARE) * container_memory() - IDLE_MEMORY) / max(settings.get("workers", 1), 1)
    return ByteSize(max(min(share, 4 * GIB), 256 * MIB))


class SetupError(Exception):
    """The service cannot start as configured. The message is for the operator."""


class Settings(BaseSettings):
    """docs/operations.md describes each field."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, hide_input_in_errors=True, allow_inf_nan=False
    )

    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65535)
    workers: int = Field(default_factory=_default_workers, ge=0)
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("nearfit"))
    redis_url: SecretStr | None = None
    redis_memory: Size = Field(default_factory=_default_redis_memory)
    api_keys: SecretStr | None = None
    allowed_hosts: str = ""
    log_level: LogLevel = "info"

    result_ttl: int = Field(default=7 * 24 * 3600, gt=0, le=100 * 365 * 24 * 3600)
    max_attempts: Count = 3
    lease: float = Field(default=10, ge=1, le=3600)
    drain: float = Field(default=5, ge=0)
    memory_limit: Size = Field(default_factory=_default_memory_limit)

    max_body: Size = ByteSize(256 * MIB)
    max_queue: Count = 10_000
    max_queue_per_key: Count | None = None
    max_time_limit: float = Field(default=24 * 3600, gt=0)
    max_nonzeros: Count = DEFAULT_LIMITS.nonzeros
    max_digits: Count = DEFAULT_LIMITS.digits
    max_exponent: Count = DEFAULT_LIMITS.exponent
    max_denominator_digits: Count = DEFAULT_LIMITS.denominator_digits
    max_nesting: Count = DEFAULT_LIMITS.nesting

    @field_validator("port", mode="before")
    @classmethod
    def _ignore_service_link(cls, port: Any) -> Any:
        # Beside a Service named nearfit, Kubernetes gives every container NEARFIT_PORT=tcp://ADDRESS:PORT.
        if isinstance(port, str) and re.match("(tcp|udp|sctp)://", port):
            raise PydanticUseDefault
        return port

    @field_validator("redis_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        # A parser's own message would quote the URL, and with it the password.
        try:
            parts = urlsplit(url.get_secret_value() if url else "redis://")
            valid = parts.scheme in ("redis", "rediss", "unix") and parts.port != 0
        except ValueError:
            valid = False
        if not valid:
            raise ValueError(
                "must look like redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... or unix:///PATH, "
                "with special characters percent-encoded"
            )
        return url

    @field_validator("api_keys")
    @classmethod
    def _check_keys(cls, keys: SecretStr | None) -> SecretStr | None:
        if keys is not None:
            listed = _split(keys.get_secret_value())
            if not listed or not all("!" <= character <= "~" for key in listed for character in key):
                raise ValueError("must be keys of printable ASCII without spaces, separated by commas")
        return keys

    @property
    def keys(self) -> list[str]:
        """The bearer keys. With none, the service is open."""
        return _split(self.api_keys.get_secret_value()) if self.api_keys else []

    @property
    def quota(self) -> int:
        """The most waiting jobs of one key."""
        return self.max_queue_per_key or self.max_queue

    @property
    def assured_places(self) -> int:
        """How many jobs a key may have waiting even in a full queue, so that no key can crowd out another.

        An operator who sets a quota has made room in that way, and `max_queue` is then a strict limit.
        """
        keys = len(set(self.keys))
        return 0 if self.max_queue_per_key or keys < 2 else max(self.max_queue // keys, 1)

    @property
    def host_names(self) -> list[str]:
        """The entries of `allowed_hosts`."""
        return _split(self.allowed_hosts.lower())

    @property
    def secrets(self) -> list[str]:
        """What must never appear in a log."""
        parts = urlsplit(self.redis_url.get_secret_value() if self.redis_url else "")
        passwords = [parts.password, unquote(parts.password)] if parts.password else []
        return self.keys + passwords + parse_qs(parts.query).get("password", [])

    @property
    def limits(self) -> Limits:
        """The limits on one request."""
        return Limits(
            nonzeros=self.max_nonzeros,
            digits=self.max_digits,
            exponent=self.max_exponent,
            denominator_digits=self.max_denominator_digits,
            nesting=self.max_nesting,
            time_limit=self.max_time_limit,
        )

    def environment(self) -> dict[str, str]:
        """These settings for a child process. Unlike its arguments, other users cannot read its environment."""
        return {PREFIX + name.upper(): _text(value) for name, value in self if value is not None}


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]


def _text(value: Any) -> str:
    return value.get_secret_value() if isinstance(value, SecretStr) else str(value)
