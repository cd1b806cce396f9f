"""The methods. A new one is a line here."""

from nearfit.direct.fleet.method import FLEET
from nearfit.direct.fleet.spreading import SPREADING
from nearfit.direct.method import Method
from nearfit.direct.packing.choosing import CHOOSING
from nearfit.direct.packing.method import PACKING
from nearfit.direct.packing.relaxing import RELAXED_PACKING
from nearfit.direct.pairs.flow import PAIRS, RELAXED_PAIRS

METHODS: tuple[Method, ...] = (
    PAIRS,
    RELAXED_PAIRS,
    CHOOSING,
    PACKING,
    FLEET,
    RELAXED_PACKING,
    SPREADING,
)
