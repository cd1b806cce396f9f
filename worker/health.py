"""A container's health check: `python -m worker.health` passes if a worker of this host shows in Redis."""

import socket
import sys

from app.settings import Settings, SetupError
from app.store import Store, StoreUnavailable

try:
    hosts = [name.rpartition("/")[0] for name in Store(Settings()).statistics().workers]
except (SetupError, StoreUnavailable) as error:
    sys.exit(str(error))
if socket.gethostname() not in hosts:
    sys.exit("no worker of this host is up")
