"""Tables and paragraphs for a terminal."""

import textwrap
from collections.abc import Sequence

from app.cli.terminal import printable

_WIDTH = 100


def aligned(lines: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """`alignments` has < or > for each column."""
    cells = [[printable(cell) for cell in line] for line in lines]
    widths = [min(40, max(map(len, column))) for column in zip(*cells, strict=True)]
    return [
        "  "
        + "  ".join(
            f"{cell:{align}{width}}" for cell, align, width in zip(line, alignments, widths, strict=True)
        ).rstrip()
        for line in cells
    ]


def wrapped(sentence: str) -> list[str]:
    return textwrap.wrap(printable(sentence), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
