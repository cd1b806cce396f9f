"""Who may call, and whose jobs they see."""

import hashlib
import hmac
import ipaddress
import socket
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from app.api.problems import Problem
from app.api.service import TheService
from app.settings import Settings

ANYONE = "open"
_bearer = HTTPBearer(auto_error=False, scheme_name="ApiKey", description="Needed where NEARFIT_API_KEYS is set.")


async def _owner(
    request: Request,
    service: TheService,
    credentials: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)],
) -> str:
    keys = service.settings.keys
    if not keys:
        _refuse_other_sites(request, service.settings)
        return ANYONE
    given = _digest(credentials.credentials if credentials else "")
    if not any(hmac.compare_digest(given, _digest(key)) for key in keys):
        detail = "this API key is not known" if credentials else "send an API key as `Authorization: Bearer KEY`"
        raise Problem(401, detail, headers={"WWW-Authenticate": "Bearer"})
    return given[:32]


Owner = Annotated[str, Depends(_owner)]
needs_access = Depends(_owner)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _refuse_other_sites(request: Request, settings: Settings) -> None:
    """With no key, loopback is the only protection, and any page in the user's browser can reach loopback.

    Such a page either calls across origins, which the browser tells us, or points a name of its own at our address
    (DNS rebinding), which shows in `Host`. An address in `Host` cannot be rebound.
    """
    host = request.headers.get("host", "localhost").lower()
    if not _is_ours(_host_name(f"//{host}"), settings):
        raise Problem(403, "this host name is not allowed: add it to NEARFIT_ALLOWED_HOSTS, or set NEARFIT_API_KEYS")
    origin = request.headers.get("origin", "").lower()
    # Behind a proxy that rewrites `Host`, the page's own origin shows only as a listed name.
    if origin and origin.partition("://")[2] != host and _host_name(origin) not in settings.host_names:
        raise Problem(
            403,
            "pages of other sites may not call this service. If this is its own page behind a proxy, have the proxy "
            "pass on the Host header with its port, or add the page's host name to NEARFIT_ALLOWED_HOSTS",
        )


def _host_name(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "").removesuffix(".")
    except ValueError:
        return ""


def _is_ours(name: str, settings: Settings) -> bool:
    known = {"localhost", settings.host.lower(), socket.gethostname().lower(), *settings.host_names}
    if name in known or name.endswith(".localhost"):
        return True
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
