"""What a caller may choose about a run."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Settings:
    proof: str = "auto"
    """The request's `proof`."""
    seed: int = 0
    gap: Fraction = Fraction(0)
    """The run may end once the incumbent's value is within this share of the bound."""
    use_boxes: bool = True
    """False only in the benchmark, to measure what boxes gain."""
