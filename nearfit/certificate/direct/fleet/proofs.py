"""The kinds of proof about given bins, and their JSON forms."""

import math
import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nearfit.certificate.direct.fleet.arguments import Argument, ByBin, Crowded, TooLarge
from nearfit.certificate.direct.fleet.lagrangian import Cells, Multipliers
from nearfit.certificate.direct.fleet.model import Fleet
from nearfit.certificate.direct.fleet.reading import reading_of
from nearfit.certificate.direct.fleet.units import Unsupported
from nearfit.certificate.direct.proof import Bound, Flaw, Proof
from nearfit.errors import InvalidRequest
from nearfit.model.exact import Ints, integers
from nearfit.problems.rules.statement import Statement
from nearfit.validation.fields import Fields, as_list

_NUMBER = r"\d{1,1200}"
_TERM = re.compile(rf"(\d{{1,18}})\*({_NUMBER})", re.ASCII)


def _fleet(statement: Statement) -> Fleet:
    try:
        return reading_of(statement).exact
    except Unsupported as error:
        raise Flaw(f"its kind does not apply to {error}") from None


def _whole(value: Any, path: str, stop: float = math.inf, signed: bool = False) -> int:
    if isinstance(value, bool) or not isinstance(value, int | str):
        raise InvalidRequest(path, "must be a whole number")
    if isinstance(value, str) and not re.fullmatch(f"-?{_NUMBER}", value, re.ASCII):
        raise InvalidRequest(path, "must be a whole number")
    if (int(value) < 0 and not signed) or int(value) >= stop:
        raise InvalidRequest(path, "must be 0 or more" + (f", and below {stop}" if stop < math.inf else ""))
    return int(value)


def _level(fields: Fields) -> int | None:
    return None if fields.get("level") is None else _whole(fields.get("level"), fields.at("level"), signed=True)


def _terms(fields: Fields, name: str, sizes: Sequence[int], each: str) -> dict[int, Cells]:
    """A text for each limit, of terms `position*multiplier`."""
    found = {}
    texts = () if fields.get(name) is None else as_list(fields.get(name), fields.at(name), len(sizes), each)
    for index, text in enumerate(texts):
        path = f"{fields.at(name)}[{index}]"
        terms = [_TERM.fullmatch(term) for term in text.split()] if isinstance(text, str) else [None]
        if not all(terms):
            raise InvalidRequest(path, "must be terms such as 3*120, with a space between them")
        if terms:
            positions, values = (integers(int(term[part]) for term in terms if term) for part in (1, 2))
            if (np.diff(positions) <= 0).any() or positions[-1] >= sizes[index]:
                raise InvalidRequest(path, f"must have ascending positions below {sizes[index]}")
            found[index] = positions, values
    return found


def _by_bin(fields: Fields, name: str, capacities: int, bins: int) -> dict[int, Ints]:
    found = {}
    for index, (positions, values) in _terms(fields, name, [bins] * capacities, "capacity").items():
        found[index] = np.zeros(bins, values.dtype)
        found[index][positions] = values
    return found


def _texts(named: dict[int, Cells], count: int) -> list[str]:
    texts = [""] * count
    for index, (positions, values) in named.items():
        texts[index] = " ".join(map("{}*{}".format, positions.tolist(), values.tolist()))
    return texts


@dataclass(frozen=True, eq=False)
class FleetProof(Proof):
    argument: Argument
    fleet: Fleet

    def bound(self, statement: Statement) -> Bound:
        fleet = _fleet(statement)
        least = self.argument.least(fleet)
        return least if isinstance(least, float) else least * fleet.unit + fleet.offset

    @abstractmethod
    def _rules(self) -> list[int]:
        """The rules of the limits that it uses."""

    def blamed(self, statement: Statement) -> list[int] | None:
        return sorted({rule for rule in self._rules() if rule >= 0})


class ByBinProof(FleetProof):
    kind = "by_bin"
    field_names = ("weight", "level", "budgets", "prices", "cells", "own", "own_cells", "newcomer", "short")
    argument: ByBin

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        fleet, level = _fleet(statement), _level(fields)
        capacities, count = len(fleet.capacities) + (level is not None), len(fleet.budgets)
        cells = [quota.group_count * quota.zone_count for quota in fleet.quotas]
        budgets = as_list(fields.get("budgets", [0] * count), fields.at("budgets"), count, "budget")
        newcomer = fields.get("newcomer")
        short = as_list(fields.get("short", []), fields.at("short"))
        multipliers = Multipliers(
            weight=_whole(fields.get("weight", 0), fields.at("weight")),
            budgets={index: _whole(y, f"{fields.at('budgets')}[{index}]") for index, y in enumerate(budgets)},
            prices=_by_bin(fields, "prices", capacities, fleet.bins),
            shared_cells=_terms(fields, "cells", cells, "quota"),
            own=_by_bin(fields, "own", capacities, fleet.bins),
            own_cells=_terms(fields, "own_cells", cells, "quota"),
            newcomer=None if newcomer is None else _whole(newcomer, fields.at("newcomer"), fleet.lines),
            short=tuple(sorted({_whole(at, fields.at("short"), fleet.bins) for at in short})),
        )
        return cls(ByBin(multipliers, level), fleet)

    def written(self) -> dict[str, Any]:
        fleet, found, level = self.fleet, self.argument.multipliers, self.argument.level
        fields: dict[str, Any] = {"weight": str(found.weight)} | ({} if level is None else {"level": str(level)})
        if found.newcomer is not None:
            fields["newcomer"] = found.newcomer
        if found.short:
            fields["short"] = list(found.short)
        if found.budgets:
            fields["budgets"] = [str(found.budgets.get(index, 0)) for index in range(len(fleet.budgets))]
        for name, by_bin in (("prices", found.prices), ("own", found.own)):
            if named := {index: (np.flatnonzero(values), values[values != 0]) for index, values in by_bin.items()}:
                fields[name] = _texts(named, len(fleet.capacities) + (level is not None))
        for name, named in (("cells", found.shared_cells), ("own_cells", found.own_cells)):
            if named:
                fields[name] = _texts(named, len(fleet.quotas))
        return fields

    def _rules(self) -> list[int]:
        fleet, found = self.fleet, self.argument.multipliers
        rules = [fleet.budgets[index].rule for index, y in found.budgets.items() if y]
        rules += [fleet.quotas[index].rule for index in (*found.shared_cells, *found.own_cells)]
        # A floor that forbids an empty bin is used too, where opening a bin has a price.
        opens = bool(found.prices) or any(
            y and fleet.budgets[index].opening is not None for index, y in found.budgets.items()
        )
        return rules + [
            capacity.rule
            for index, capacity in enumerate(fleet.capacities)
            if index in found.prices
            or index in found.own
            or found.newcomer is not None
            or found.short
            or (opens and (capacity.limits < 0).any())
        ]


class TooLargeProof(FleetProof):
    kind = "too_large"
    field_names = ("unit", "level")
    argument: TooLarge

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        fleet = _fleet(statement)
        return cls(TooLarge(_whole(fields.get("unit"), fields.at("unit"), fleet.lines), _level(fields)), fleet)

    def written(self) -> dict[str, Any]:
        level = self.argument.level
        return {"unit": self.argument.line} | ({} if level is None else {"level": str(level)})

    def _rules(self) -> list[int]:
        line = self.argument.line
        rules = [each.rule for each in self.fleet.capacities if each.packs and (each.limits < each.amounts[line]).any()]
        for quota in (quota for quota in self.fleet.quotas if quota.packs):
            rules += [quota.rule] * bool((quota.amounts[quota.lines == line] > quota.limits.min()).any())
        return rules


class CrowdedProof(FleetProof):
    kind = "crowded"
    field_names = ("quota", "group")
    argument: Crowded

    @classmethod
    def read(cls, fields: Fields, statement: Statement) -> Self:
        fleet = _fleet(statement)
        quota = _whole(fields.get("quota"), fields.at("quota"), len(fleet.quotas))
        group = _whole(fields.get("group"), fields.at("group"), fleet.quotas[quota].group_count)
        return cls(Crowded(quota, group), fleet)

    def written(self) -> dict[str, Any]:
        return {"quota": self.argument.quota, "group": self.argument.group}

    def _rules(self) -> list[int]:
        return [self.fleet.quotas[self.argument.quota].rule]


def proof_of(argument: Argument, fleet: Fleet) -> FleetProof:
    if isinstance(argument, ByBin):
        return ByBinProof(argument, fleet)
    return TooLargeProof(argument, fleet) if isinstance(argument, TooLarge) else CrowdedProof(argument, fleet)
