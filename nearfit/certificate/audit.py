"""What the checks of a result share: reading its points, comparing its figures, and the list of findings."""

from collections.abc import Mapping
from typing import Any

from nearfit.certificate.proofs import as_object
from nearfit.errors import InvalidRequest
from nearfit.model.exact import to_float
from nearfit.model.points import outside_domain
from nearfit.model.program import Point, Program
from nearfit.problems.base import Misfit
from nearfit.request import Request
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import describe, read_number

MOST_FINDINGS = 100


class Audit:
    def __init__(self, request: Request, result: Mapping[str, Any], limits: Limits, findings: list[str]) -> None:
        self.request, self.result, self.limits, self.findings = request, result, limits, findings
        self.problem = request.problem
        self.certificate = as_object(result.get("certificate") or {}, "result.certificate")
        self.outcome = result.get("outcome")

    @property
    def program(self) -> Program:
        return self.problem.program

    def _read_point(self, solution: Any, path: str) -> Point | None:
        try:
            point = self.problem.point(self.problem.keyed(solution, self.result.get("summary")), path, self.limits)
        except Misfit as misfit:
            self.findings.append(f"The solution is not allowed: {misfit}.")
            return None
        for column in outside_domain(self.program, point)[:MOST_FINDINGS]:
            self.findings.append(f"{self.problem.owner(int(column))} breaks its bounds or is not an integer.")
        return point

    def _compare(self, stated: Mapping[str, Any], true: Mapping[str, Any], prefix: str) -> None:
        """Whatever is stated must be true; nothing has to be stated."""
        for name, value in true.items():
            if stated.get(name) is not None and not self._same(stated[name], value, name == "summary"):
                scalar = not isinstance(value, list | dict)
                detail = f": it says {describe(stated[name])}, not {describe(value)}" if scalar else ""
                self.findings.append(f"{prefix}{name} does not match the request and the solution{detail}.")

    def _same(self, stated: Any, true: Any, grows: bool) -> bool:
        """An object that `grows` gains fields from release to release, so an older result may lack some."""
        if isinstance(true, dict | list):
            if type(stated) is not type(true) or (len(stated) != len(true) and not (grows and isinstance(true, dict))):
                return False
            if isinstance(true, list):
                return all(self._same(*pair, grows) for pair in zip(stated, true, strict=True))
            return all(name in true and self._same(value, true[name], grows) for name, value in dict(stated).items())
        if type(stated) is type(true) and stated == true:
            return True
        try:
            given, wanted = (read_number(value, "", self.limits) for value in (stated, true))
        except InvalidRequest:
            return False
        return given == wanted or (isinstance(true, float) and to_float(given) == true)
