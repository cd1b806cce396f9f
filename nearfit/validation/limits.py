"""Limits on the size of a request, which keep exact arithmetic and memory bounded."""

from dataclasses import dataclass, replace

RESULT_DIGITS = 1200
"""Sums of products of such numbers stay below the 4,300 digits that Python will write."""


@dataclass(frozen=True)
class Limits:
    nonzeros: int = 50_000_000
    """Matrix entries, counted after a block's options are multiplied out. Also caps rows and variables."""
    digits: int = 100
    """Digits of one number."""
    exponent: int = 100
    """Size of a number's decimal exponent."""
    denominator_digits: int = 200
    """Digits of the common denominator of a row, of the objective or of the bounds."""
    nesting: int = 32
    """Depth of JSON arrays and objects."""
    time_limit: float = float("inf")
    """Seconds that `time_limit` and `polish` may ask for together."""

    def for_results(self) -> "Limits":
        """Exact values and multipliers come from solving linear systems, and are longer than the data."""
        return replace(self, digits=RESULT_DIGITS, exponent=RESULT_DIGITS, denominator_digits=RESULT_DIGITS)


DEFAULT_LIMITS = Limits()
