"""What follows from claims about the points within a share. The solver and the checker both get their figures here."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR
from fractions import Fraction
from typing import Any, TypeVar

from nearfit.certificate.claims import short
from nearfit.certificate.shares import Share, Shares
from nearfit.model import rationals
from nearfit.model.exact import number
from nearfit.model.points import level_rows, measure
from nearfit.model.program import Point, Program
from nearfit.request import Request

EXACT, ALL = Fraction(0), Fraction(1)
"""The share of a point that bends nothing, and of all that is allowed."""
CURVE_SHARES = tuple(Fraction(quarters, 4) for quarters in range(5))


@dataclass(frozen=True, eq=False)
class Claim:
    """No point within `share` has a value below `value`. Where that is None, there is no such point."""

    share: Fraction
    value: Fraction | None
    checked: bool

    @property
    def height(self) -> Fraction | float:
        return math.inf if self.value is None else self.value


_Claim = TypeVar("_Claim", bound=Claim)


def strongest(claims: Iterable[_Claim], shares: Shares, share: Fraction) -> _Claim | None:
    """The claim that says most about the points within a share: its own, or that of a wider one."""
    applying = (claim for claim in claims if shares.includes(claim.share, share))
    return max(applying, key=lambda claim: (claim.height, claim.checked, -claim.share), default=None)


def widest_refusal(claims: Iterable[_Claim]) -> _Claim | None:
    """Of the claims that no point exists, the one about the largest share."""
    refusals = (claim for claim in claims if claim.value is None)
    return max(refusals, key=lambda claim: (claim.share, claim.checked), default=None)


def share_needed(claims: Iterable[Claim], shares: Shares) -> Share:
    refusal = widest_refusal(claims)
    return Fraction(0) if refusal is None else shares.above(refusal.share)


def own_value(program: Program, point: Point) -> Fraction:
    """The value to minimise. With a level column it is the largest load, whatever that column holds."""
    return program.value(point) if program.level is None else measure(program, point, None)[0]


def relative_gap(value: Fraction, bound: Fraction) -> Fraction:
    """How far a value is above its bound, as a share of that bound. Above a bound of 0, that is 1."""
    return Fraction(0) if value <= bound else (value - bound) / abs(bound or value)


def is_within(gap: Fraction, value: Fraction, bound: Fraction) -> bool:
    return value - bound <= gap * abs(bound)


def shown_share(share: Share, rounding: str = ROUND_CEILING) -> int | float | None:
    return short(share, rounding) if isinstance(share, Fraction) else None


def shown_value(request: Request, value: Fraction | None) -> int | float | None:
    return None if value is None else number(value * request.program.objective.sign)


def shown_gap(value: Fraction | None, bound: Fraction | None) -> int | float | None:
    return None if value is None or bound is None else short(relative_gap(value, bound), ROUND_CEILING)


def shown_need(claims: Iterable[Claim], shares: Shares) -> int | float | None:
    return shown_share(share_needed(claims, shares), ROUND_FLOOR)


def _used(request: Request, shares: Shares, point: Point) -> Share:
    return max(shares.used(point), request.problem.ratio_share(point))


def share_used(request: Request, shares: Shares, point: Point, bound: Fraction | None) -> Share:
    """As the certificate's rows show it, where a makespan's loads bend past the bound."""
    program, used = request.program, _used(request, shares, point)
    if not program.tolerances.numerators[level_rows(program)].any():
        return used
    return max(used, rationals.largest_ratio(measure(program, point, bound)[1].violations, request.allowances.allowed))


def curve_point(
    request: Request, shares: Shares, claims: Sequence[Claim], share: Fraction, point: Point | None, unbounded: bool
) -> dict[str, Any]:
    """One entry of `tradeoff`, for a point within that share."""
    claim = strongest(claims, shares, share)
    bound = None if claim is None else claim.value
    value = None if point is None else own_value(request.program, point)
    if value is None:
        outcome = "infeasible" if claim is not None and bound is None else "unknown"
    elif unbounded:
        outcome = "unbounded"
    else:
        outcome = "certified" if bound is not None and value <= bound else "unproven"
    solution = None if point is None else request.problem.solution(point)
    return {
        "share": number(share),
        "outcome": outcome,
        "objective": shown_value(request, value),
        "bound": shown_value(request, bound),
        "gap": shown_gap(value, bound),
        "share_used": None if point is None else shown_share(_used(request, shares, point)),
        "solution": solution,
        "named": None if solution is None else request.problem.named(solution),
    }
