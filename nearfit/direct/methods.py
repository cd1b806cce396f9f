"""The methods. A new one is a line here."""

from nearfit.direct.fleet.method import FLEET
from nearfit.direct.method import Method
from nearfit.direct.packing.method import PACKING
from nearfit.direct.pairs.flow import PAIRS, RELAXED_PAIRS

METHODS: tuple[Method, ...] = (
    PAIRS,
    RELAXED_PAIRS,
    PACKING,
    FLEET,
)
