"""The methods. A new one is a line here."""

from nearfit.direct.method import Method

METHODS: tuple[Method, ...] = ()
