"""A container's health check: `python -m app.health` passes if the API of this host answers."""

import http.client
import sys

from app.settings import Settings

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}

settings = Settings()
api = http.client.HTTPConnection(_LOOPBACK.get(settings.host, settings.host), settings.port, timeout=4)
try:
    api.request("GET", "/healthz")
    status = api.getresponse().status
except (OSError, http.client.HTTPException) as error:
    sys.exit(f"the API does not answer: {error}")
if status != 200:
    sys.exit(f"the API answers {status}")
