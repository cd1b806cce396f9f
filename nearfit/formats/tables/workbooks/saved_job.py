"""The job that a plan's workbook keeps on a hidden sheet, as JSON, so that it lives through a spreadsheet program."""

from dataclasses import dataclass
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.json import dumps, loads
from nearfit.formats.tables.workbooks.contents import Book
from nearfit.validation.limits import Limits

JOB_SHEET, PLAN_SHEET = "Nearfit job", "Plan"
FORMAT = 1
_TITLE = "Nearfit keeps the job here, and restores it when this workbook is opened. Delete the sheet to remove it."
_PIECE = 8000
"""Characters of JSON in a cell. Each piece stands between bars, so that no program trims or converts it."""


@dataclass(frozen=True)
class SavedJob:
    request: dict[str, Any]
    """Without the table of lines, which is the sheet `Plan`."""
    reading: dict[str, Any]
    """What the sheet cannot show of how its cells are read."""
    decision: str
    placement: str | None
    """The heading of the column that counts a line's placements, where a line may have several."""
    height: int
    """Of the sheet's table, when it was written."""

    def cells(self) -> list[str]:
        text = dumps({"format": FORMAT, **vars(self)}).decode()
        return [_TITLE, *(f"|{text[start : start + _PIECE]}|" for start in range(0, len(text), _PIECE))]


def saved_job(book: Book, path: str, limits: Limits) -> SavedJob | None:
    if JOB_SHEET not in book.names or PLAN_SHEET not in book.names:
        return None
    pieces = [str(row[0])[1:-1] for line, row in sorted(book.cells(JOB_SHEET).rows.items()) if line > 1]
    advice = f"delete the hidden sheet {JOB_SHEET!r}, or copy the sheet {PLAN_SHEET!r} to a new workbook"
    try:
        fields = loads("".join(pieces), limits)
    except InvalidRequest:
        fields = None
    match fields:
        case {"format": int(version)} if version > FORMAT:
            raise InvalidRequest(path, f"the workbook's job is from a later release; upgrade Nearfit, or {advice}")
        case {
            "request": {"problem": {"kind": "select" | "place"}} as request,
            "reading": dict(reading),
            "decision": str(decision),
            "placement": str() | None as placement,
            "height": int(height),
        }:
            return SavedJob(dict(request), reading, decision, placement, height)
    raise InvalidRequest(path, f"the job that the workbook keeps is damaged; {advice}")
