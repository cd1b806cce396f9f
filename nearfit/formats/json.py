"""JSON whose numbers keep every digit."""

import json
import math
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from nearfit.errors import InvalidRequest
from nearfit.model.exact import text
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

_SHAPES = bytes.maketrans(b"123456789.E", b"0000000000e")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def loads(data: bytes | str, limits: Limits = DEFAULT_LIMITS) -> Any:
    """Parse JSON. A decimal becomes a float only where that float's shortest spelling has the same value."""
    try:
        source = data.removeprefix("\ufeff") if isinstance(data, str) else data.decode(json.detect_encoding(data))
        raw = source.encode("utf-8", "surrogatepass")
        if _depth(raw) > limits.nesting:
            raise InvalidRequest("", f"the JSON is nested more than {limits.nesting} levels deep")
        # Any decimal of up to 15 digits survives the trip through a float.
        shapes = raw.translate(_SHAPES)
        short = b"0e" not in shapes and (b"." not in raw or b"0" * 17 not in shapes)
        del raw, shapes
        return json.loads(
            source,
            parse_float=float if short else _decimal,
            parse_constant=lambda _: math.nan,  # refused later, where the field has a name
            object_pairs_hook=_object,
        )
    except InvalidRequest:
        raise
    except UnicodeDecodeError as error:
        raise InvalidRequest("", f"JSON must be UTF-8 or UTF-16, and byte {error.start} is not") from None
    except json.JSONDecodeError as error:
        raise InvalidRequest("", f"not valid JSON at line {error.lineno}, column {error.colno}: {error.msg}") from None
    except (ValueError, InvalidOperation):
        raise InvalidRequest("", "a number has far too many digits") from None
    except RecursionError:
        raise InvalidRequest("", "the JSON is nested too deeply") from None


def _decimal(spelling: str) -> float | Decimal:
    nearest = float(spelling)
    return nearest if repr(nearest) == spelling else Decimal(spelling)


def _depth(raw: bytes) -> int:
    if b"\\" in raw:
        raw = raw.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(raw.translate(None, _NOT_STRUCTURE), np.uint8)
    outside = np.cumsum(marks == ord('"'), dtype=np.uint8) % 2 == 0
    steps = ((marks == ord("[")) | (marks == ord("{"))).astype(np.int8) - ((marks == ord("]")) | (marks == ord("}")))
    return int(np.cumsum(steps * outside, dtype=np.int32).max(initial=0))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                raise InvalidRequest("", f"the field {key[:60]!r} is given twice in one object")
            seen.add(key)
    return fields


def dumps(value: Any) -> bytes:
    """Write JSON. A number that a JSON number cannot hold exactly becomes a string, which requests accept."""
    try:
        return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":")).encode()
    except InvalidRequest:
        raise
    except ValueError:
        return json.dumps(_finite(value), separators=(",", ":")).encode()


def _plain(value: Any) -> Any:
    if isinstance(value, Decimal):
        return float(value) if value.is_finite() and Decimal(repr(float(value))) == value else str(value)
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else text(value)
    if hasattr(value, "tocoo"):
        entries = value.tocoo()
        return {"rows": entries.row, "columns": entries.col, "values": entries.data}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.generic | range) or hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype.kind == "f" and array.dtype != np.float64:
            array = array.astype(str).astype(np.float64)  # a narrow float means its own shortest decimal
        return array.tolist()
    raise InvalidRequest("", f"a {type(value).__name__} cannot be written as JSON")


def _finite(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else str(value)
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return value if value is None or isinstance(value, int | str) else _finite(_plain(value))
