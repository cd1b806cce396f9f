"""Reading the fields of a JSON object, with errors that give the path and the rule."""

import math
from bisect import bisect_right
from collections.abc import Collection, Mapping, Sequence
from fractions import Fraction
from itertools import chain
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import Indices, Ints, Mask, Rationals, compact, text
from nearfit.model.program import RELATIONS
from nearfit.result import RESULT_FORMAT
from nearfit.validation.hints import closest
from nearfit.validation.limits import Limits
from nearfit.validation.numbers import Locate, describe, read_number, read_numbers, read_optional


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (hasattr(value, "__array__") and np.ndim(value) > 0)


def as_list(value: Any, path: str, length: int | None = None, each: str = "") -> Any:
    """`value` as a list or an array, with one entry for each of `length` things called `each`."""
    if type(value) is not list:
        if hasattr(value, "toarray"):
            value = value.toarray()
        if not is_list(value):
            raise InvalidRequest(path, f"must be a list, not {describe(value)}")
        value = np.asarray(value) if hasattr(value, "__array__") else list(value)
    if length is not None and len(value) != length:
        raise InvalidRequest(
            path, f"must have {length} {'entry' if length == 1 else 'entries'}, one for each {each}, not {len(value)}"
        )
    return value


def require(holds: Mask, locate: Locate, rule: str) -> None:
    if not holds.all():
        raise InvalidRequest(locate(int(np.argmin(holds.ravel()))), rule)


def whole(values: Rationals, locate: Locate) -> Ints:
    if values.denominator == 1:
        return values.numerators
    numerators = values.numerators.astype(object)
    require(numerators % values.denominator == 0, locate, "must be an integer")
    return compact(numerators // values.denominator)


class Batch:
    """Lists from many places of a request, gathered so that their numbers are read in one pass."""

    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.size = 0
        self._parts: list[Any] = []
        self._starts: list[int] = []
        self._places: list[tuple[str, int | None]] = []

    def add(self, value: Any, path: str, length: int | None = None, each: str = "") -> int:
        """Add a list of numbers, and return its length."""
        values = as_list(value, path, length, each)
        if isinstance(values, np.ndarray) and values.ndim > 1:
            raise InvalidRequest(f"{path}[0]", "must be a number, not a list")
        self._append([values], len(values), path, None)
        return len(values)

    def add_table(self, value: Any, path: str, height: int | None, width: int, each: tuple[str, str]) -> int:
        """Add a list of equally long lists, and return its height."""
        lines = as_list(value, path, height, each[0])
        parts: list[Any]
        if isinstance(lines, np.ndarray) and lines.shape[1:] == (width,):
            parts = [lines.ravel()]
        elif set(map(type, lines)) <= {list} and set(map(len, lines)) <= {width}:
            parts = lines
        else:
            parts = [as_list(line, f"{path}[{index}]", width, each[1]) for index, line in enumerate(lines)]
            parts = [part if getattr(part, "ndim", 1) == 1 else list(part) for part in parts]
        self._append(parts, len(lines) * width, path, width)
        return len(lines)

    def _append(self, parts: Sequence[Any], size: int, path: str, width: int | None) -> None:
        self._parts.extend(parts)
        self._starts.append(self.size)
        self._places.append((path, width))
        self.size += size
        check_size(self.size, path, self.limits)

    def locate(self, position: int) -> str:
        part = bisect_right(self._starts, position) - 1
        (path, width), inside = self._places[part], position - self._starts[part]
        return f"{path}[{inside}]" if width is None else f"{path}[{inside // width}][{inside % width}]"

    def _values(self) -> Any:
        if len(self._parts) == 1:
            return self._parts[0]
        arrays = self._parts and hasattr(self._parts[0], "dtype")
        if arrays and len({getattr(part, "dtype", None) for part in self._parts}) == 1:
            return np.concatenate(self._parts)
        return list(chain.from_iterable(self._parts))

    def numbers(self) -> Rationals:
        return read_numbers(self._values(), self.locate, self.limits)

    def optional(self, endless: float | None = None) -> tuple[Rationals, Mask]:
        return read_optional(self._values(), self.locate, self.limits, endless)

    def integers(self) -> Ints:
        return whole(self.numbers(), self.locate)


def check_size(size: int, path: str, limits: Limits) -> None:
    if size > limits.nonzeros:
        raise InvalidRequest(path, f"takes the problem past the limit of {limits.nonzeros:,} entries")


class Fields:
    """A JSON object that holds only the fields of its schema. A null field counts as absent."""

    def __init__(
        self, value: Any, path: str, schema: Mapping[str, Any], limits: Limits, result_format: int = RESULT_FORMAT
    ) -> None:
        """With an older `result_format`, the fields are read as they were when a saved result was made."""
        if not isinstance(value, Mapping):
            raise InvalidRequest(path, f"{'' if path else 'the request '}must be an object, not {describe(value)}")
        self.values, self.path, self.limits, self.result_format = value, path, limits, result_format
        self.outer: Fields | None = None
        """For a problem: its request."""
        known = schema["properties"]
        for name in value:
            if name not in known:
                shown = str(name)[:60].encode("unicode_escape").decode()
                close = closest(shown, known)
                hint = f"did you mean {close!r}?" if close else f"the fields are {', '.join(known)}"
                raise InvalidRequest(self.at(shown), f"is not a known field; {hint}")
        for name in schema["required"]:
            if value.get(name) is None:
                raise InvalidRequest(self.at(name), "is required")

    def at(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name

    def locate(self, name: str) -> Locate:
        """Paths into a field that is one value or a list."""
        return lambda index: f"{self.at(name)}[{index}]" if is_list(self.get(name)) else self.at(name)

    def get(self, name: str, default: Any = None) -> Any:
        value = self.values.get(name)
        return default if value is None else value

    def number(self, name: str, default: Any, least: int | None = None, most: float = math.inf) -> Fraction:
        value = read_number(self.get(name, default), self.at(name), self.limits)
        if least is not None and not least <= value <= most:
            rule = f"at least {least}" if most == math.inf else f"between {least} and {most:.15g}"
            raise InvalidRequest(self.at(name), f"must be {rule}, not {text(value)[:40]}")
        return value

    def word(self, name: str, words: Collection[str], default: str) -> str:
        return one_of(self.get(name, default), words, self.at(name))

    def flag(self, name: str) -> bool:
        value = self.get(name, False)
        if not isinstance(value, bool | np.bool_):
            raise InvalidRequest(self.at(name), f"must be true or false, not {describe(value)}")
        return bool(value)

    def sign(self) -> int:
        return 1 if self.word("sense", ("min", "max"), "min") == "min" else -1

    def batch(self, name: str, length: int | None = None, each: str = "") -> Batch:
        batch = Batch(self.limits)
        batch.add(self.get(name), self.at(name), length, each)
        return batch

    def table(self, name: str, height: int | None, width: int, each: tuple[str, str]) -> Batch:
        batch = Batch(self.limits)
        batch.add_table(self.get(name), self.at(name), height, width, each)
        return batch

    def spread(self, name: str, length: int, each: str, default: Any) -> Any:
        """A field that is one value or a list: a list of `length` values, or of one. Here null is a value."""
        value = self.values.get(name, default)
        if not is_list(value):
            return [value[()] if isinstance(value, np.ndarray) else value]
        values = as_list(value, self.at(name), length, each)
        return values if getattr(values, "ndim", 1) == 1 else list(values)

    def bounds(self, name: str, length: int, each: str, default: Any, endless: float) -> tuple[Rationals, Mask]:
        values, missing = read_optional(
            self.spread(name, length, each, default), self.locate(name), self.limits, endless
        )
        if len(values) == length:
            return values, missing
        spread = np.repeat(values.numerators, length) if values.numerators.any() else np.zeros(length, np.int64)
        return Rationals(spread, values.denominator), np.repeat(missing, length)

    def relations(self, name: str, length: int) -> Indices:
        words = ["=="] if self.get(name) is None else self.spread(name, length, "row", None)
        codes = [RELATIONS.get(word) if isinstance(word, str) else None for word in words]
        if None in codes:
            wrong = codes.index(None)
            one_of(words[wrong], RELATIONS, self.locate(name)(wrong))
        return np.array(codes * length if len(codes) == 1 else codes, np.int64)

    def texts(self, name: str) -> tuple[str, ...]:
        """Lines that a report may print, and so with no control characters."""
        texts = as_list(self.get(name, []), self.at(name))
        for index, line in enumerate(texts):
            if not isinstance(line, str) or not line.isprintable():
                raise InvalidRequest(f"{self.at(name)}[{index}]", f"must be one line of text, not {describe(line)}")
        return tuple(texts)

    def names(self, name: str, length: int, each: str) -> list[str] | None:
        if self.get(name) is None:
            return None
        names: dict[str, int] = {}
        for index, given in enumerate(as_list(self.get(name), self.at(name), length, each)):
            given = as_name(given)
            if not isinstance(given, str) or not given or given.encode(errors="ignore").decode() != given:
                raise InvalidRequest(
                    f"{self.at(name)}[{index}]", f"must be non-empty text or an integer, not {describe(given)}"
                )
            if names.setdefault(str(given), index) != index:
                raise InvalidRequest(f"{self.at(name)}[{index}]", f"repeats the name {describe(given)}")
        return list(names)


def as_name(value: Any) -> Any:
    """An integer, such as a label of a pandas index, names something by its digits."""
    is_integer = isinstance(value, int | np.integer) and not isinstance(value, bool)
    return str(value) if is_integer and int(value).bit_length() <= 128 else value


def one_of(value: Any, words: Collection[str], path: str) -> str:
    if not isinstance(value, str) or value not in words:
        raise InvalidRequest(path, f"must be one of {', '.join(map(repr, words))}, not {describe(value)}")
    return str(value)
