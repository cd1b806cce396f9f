"""The API's process, as `nearfit serve` starts it: on an inherited socket, with settings from the environment."""

import socket
import sys

import uvicorn

from app.api.application import create_app
from app.api.service import Service
from app.logs import configure_logs
from app.settings import Settings


class Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        service.endings.close()  # long polls answer now, rather than being cut off
        await super().shutdown(sockets)


settings = Settings()
configure_logs(settings)
service = Service(settings)
config = uvicorn.Config(
    create_app(service),
    log_config=None,
    access_log=False,
    server_header=False,
    proxy_headers=False,
    ws="none",
    timeout_keep_alive=75,  # longer than clients and proxies keep a connection, so that they close it first
    timeout_graceful_shutdown=3,
)
listener = socket.socket(fileno=int(sys.argv[1]))
listener.set_inheritable(False)
Server(config).run([listener])
