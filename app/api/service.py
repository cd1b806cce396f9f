"""What the routes share."""

from typing import Annotated

from fastapi import Depends, Request

from app.api.endings import Endings
from app.api.metrics import Metrics
from app.api.readers import Readers
from app.api.uploads import Uploads
from app.settings import Settings
from app.store import Store


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.store = Store(settings)
        self.uploads = Uploads(settings.max_body)
        self.readers = Readers(settings)
        self.endings = Endings(self.store)
        self.metrics = Metrics(self.store)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]
