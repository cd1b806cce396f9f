"""The methods. A new one is a line here."""

from nearfit.direct.fleet.method import FLEET
from nearfit.direct.method import Method

METHODS: tuple[Method, ...] = (FLEET,)
