"""The middle of a long CSV file, cut into columns by NumPy.

Titles, totals and remarks stand near a file's ends, which are read line by line as a short file is. A middle that is
irregular in any way gives None, and the whole file is then read so.
"""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from nearfit.formats.tables.cells import Column
from nearfit.formats.tables.layout import Block
from nearfit.model.exact import Indices

END_LINES = 200
"""Lines at each end that are read one by one."""
LEAST_LINES = 10_000
_MOST_DIGITS = 15
_WHOLE = re.compile(rf"0|-?[1-9][0-9]{{0,{_MOST_DIGITS - 1}}}")
_QUOTED = re.compile(r'(?:(?:"(?:[^"\0]|"")*+"|[^"\0]*+)\0)*+')
_NEWLINE, _QUOTE, _MINUS, _ZERO = b'\n"-0'
_Bytes = NDArray[np.uint8]


@dataclass(frozen=True)
class Middle:
    ends: str
    """The text before and after it."""
    text: str
    height: int


def middle_of(text: str) -> Middle | None:
    if (height := text.count("\n") - 2 * END_LINES) < LEAST_LINES:
        return None
    start, end = 0, text.rfind("\n")
    for _ in range(END_LINES):
        start, end = text.find("\n", start) + 1, text.rfind("\n", 0, end)
    head, tail = text[:start], text[end + 1 :]
    return None if head.count('"') % 2 or tail.count('"') % 2 else Middle(head + tail, text[start : end + 1], height)


def with_middle(block: Block, middle: Middle, delimiter: str) -> Block | None:
    """The block of a file's ends, with the lines between them. A column of plain whole numbers becomes an array."""
    width, cut = len(block.columns), int(np.searchsorted(block.lines, END_LINES, side="right"))
    if block.positions != list(range(1, width + 1)) or not cut or (block.short_lines and min(block.short_lines) <= cut):
        return None
    data = np.frombuffer(middle.text.encode(), np.uint8)
    is_end = (data == _NEWLINE) | (data == ord(delimiter))
    if '"' in middle.text:
        is_end &= ~np.logical_xor.accumulate(data == _QUOTE)
    ends = np.flatnonzero(is_end)
    if len(ends) != middle.height * width or (data[ends[width - 1 :: width]] != _NEWLINE).any():
        return None
    ends = np.ascontiguousarray(ends.reshape(-1, width).T)
    columns: list[Column] = []
    for position, outer in enumerate(block.columns):
        own = ends[position - 1] + 1 if position else np.r_[0, ends[-1, :-1] + 1], ends[position]
        if all(map(_WHOLE.fullmatch, outer)) and (numbers := _whole_numbers(data, *own)) is not None:
            around = np.array(list(map(int, outer)))
            columns.append(np.concatenate([around[:cut], numbers, around[cut:]]))
        elif (texts := _texts(data, *own)) is None:
            return None
        else:
            columns.append([*outer[:cut], *texts, *outer[cut:]])
    arrays_first = sorted(zip(block.headings, columns, strict=True), key=lambda each: isinstance(each[1], list))
    if not any(_shows_only_items(*each) for each in arrays_first):
        return None
    inner = np.arange(END_LINES + 1, END_LINES + 1 + middle.height)
    return replace(block, columns=columns, lines=np.concatenate([block.lines[:cut], inner, block.lines[cut:]]))


def _shows_only_items(heading: str, column: Column) -> bool:
    """Whether the column shows that no line of the middle is blank, a comment or a repeated header."""
    if isinstance(column, np.ndarray):
        return not _WHOLE.fullmatch(heading)
    cells = set(map(str.strip, column[END_LINES // 2 : -END_LINES // 2]))
    return bool(heading) and "" not in cells and heading not in cells


def _whole_numbers(data: _Bytes, starts: Indices, ends: Indices) -> Indices | None:
    """None unless each cell is spelt as Python would print it, so that nothing is lost."""
    is_negative = data[starts] == _MINUS
    starts = starts + is_negative
    lengths = ends - starts
    if (
        lengths.min() < 1
        or lengths.max() > _MOST_DIGITS
        or ((data[starts] == _ZERO) & (is_negative | (lengths > 1))).any()
    ):
        return None
    numbers, lengths = np.zeros(len(starts), np.int64), lengths.astype(np.uint8)
    for place in range(int(lengths.max()), 0, -1):
        digits = (data.take(ends - place, mode="clip") - np.uint8(_ZERO)) * (lengths >= place)
        if digits.max() > 9:
            return None
        numbers *= 10
        numbers += digits
    return np.where(is_negative, -numbers, numbers)


def _texts(data: _Bytes, starts: Indices, ends: Indices) -> list[str] | None:
    sizes = ends - starts + 1
    runs = np.column_stack([starts - np.r_[0, ends[:-1] + 1], sizes]).ravel()  # of bytes to skip and to take, in turn
    own = data[: ends[-1] + 1][np.repeat(np.tile([False, True], len(starts)), runs)]
    own[np.cumsum(sizes) - 1] = 0  # no text holds a zero byte
    joined: str = own.tobytes().decode()
    if joined.startswith(" ") or "\0 " in joined:
        joined = re.sub(r"(?<![^\0]) +", "", joined)
    if '"' not in joined:
        return joined[:-1].split("\0")
    if not _QUOTED.fullmatch(joined):
        return None
    return f"\0{joined}".replace('\0"', "\0").replace('"\0', "\0").replace('""', '"')[1:-1].split("\0")
