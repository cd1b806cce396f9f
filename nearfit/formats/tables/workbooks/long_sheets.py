"""A sheet of very many lines, written as text in bulk. XlsxWriter keeps an object for each cell, and is far slower."""

import re
from typing import Any, NamedTuple

from xlsxwriter.worksheet import Worksheet  # type: ignore[import-untyped]

_LINES_AT_ONCE = 20_000
_NOT_PLAIN = re.compile(r"[&<>\x00-\x1f\ufffe\uffff]|_x")


class LongColumn(NamedTuple):
    cells: list[Any]
    """None, truth values, numbers and texts that a sheet can hold."""
    style: Any
    whole_style: Any
    """For whole numbers of at least the size `least_whole`."""
    least_whole: int


class LongSheet(Worksheet):  # type: ignore[misc]
    """Its header is written as usual, and `columns` follow from line 2. It uses inner methods of XlsxWriter."""

    dim_rowmax: int

    def __init__(self) -> None:
        super().__init__()
        self._long_columns: list[LongColumn] = []

    def add_column(self, column: LongColumn) -> None:
        self._long_columns.append(column)
        self.dim_rowmax = max(self.dim_rowmax, len(column.cells))

    def _write_rows(self) -> None:
        height, self.dim_rowmax = self.dim_rowmax, 0
        super()._write_rows()
        for start in range(0, height, _LINES_AT_ONCE):
            stop = min(start + _LINES_AT_ONCE, height)
            columns = [self._written(column, start, stop) for column in self._long_columns]
            openings = [f'<row r="{line}">' for line in range(start + 2, stop + 2)]
            self.fh.write("</row>".join(map("".join, zip(openings, *columns, strict=True))) + "</row>")

    def _written(self, column: LongColumn, start: int, stop: int) -> list[str]:
        """No cell states its place, so an empty one is written too."""
        plain, whole = (f'<c s="{style._get_xf_index()}"' for style in (column.style, column.whole_style))
        cells, least = column.cells[start:stop], column.least_whole
        escapes = _NOT_PLAIN.search("".join(cell for cell in cells if isinstance(cell, str))) is not None

        def written(cell: Any) -> str:
            if type(cell) is int:
                return f"{whole if abs(cell) >= least else plain}><v>{cell}</v></c>"
            if cell is None or cell == "":
                return f"{plain}/>"
            if isinstance(cell, str):
                space = ' xml:space="preserve"' if cell != cell.strip() else ""
                text = self._escape_data(self._escape_control_characters(cell)) if escapes else cell
                return f'{plain} t="inlineStr"><is><t{space}>{text}</t></is></c>'
            if isinstance(cell, bool):
                return f'{plain} t="b"><v>{cell:d}</v></c>'
            return f"{plain}><v>{float(cell)!r}</v></c>"

        return [*map(written, cells), *[f"{plain}/>"] * (stop - start - len(cells))]
