"""The one way in for a file: bytes of any supported format to a request document."""

import re
from collections.abc import Mapping
from typing import Any

from nearfit.errors import InvalidRequest
from nearfit.formats.fixed_headings.kinds import read_table
from nearfit.formats.json import loads
from nearfit.formats.models.child import read_model
from nearfit.formats.options import apply_options, check_options_apply, given_options, one_of
from nearfit.formats.restoring import holds_job
from nearfit.formats.table_upload import File, states_rules, uploaded_request
from nearfit.formats.tables.sources import is_packed_table
from nearfit.formats.text import TooLarge, codec_of, decode, gunzip, require_decoded, require_text, unpack
from nearfit.validation.limits import DEFAULT_LIMITS, Limits

__all__ = ["TooLarge", "read_json", "read_request"]

FORMATS = ("json", "mps", "lp", "csv")
DEFAULT_MAX_BYTES = 2 << 30
_EXTENSIONS = {**{name: name for name in FORMATS}, "tsv": "csv"}
_FIXED_HEADINGS = ("kind", "capacities", "budget")
"""With one of these options, a plan's workbook is read as any other table."""
_SNIFFED_BYTES = 1 << 16
_MPS_ROWS = re.compile(r"^[ \t]*ROWS[ \t]*$", re.IGNORECASE | re.MULTILINE)
_LP_SENSE = re.compile(r"^[ \t]*(min|max)(imi[sz]e|imum)?(?![^\s:])", re.IGNORECASE | re.MULTILINE)
_LP_END = re.compile(r"^[ \t]*(subject to|such that|s\.?t\.?|bounds|end)(?![^\s:])", re.IGNORECASE | re.MULTILINE)


def read_request(
    data: bytes,
    *,
    name: str | None = None,
    options: Mapping[str, Any] | None = None,
    limits: Limits = DEFAULT_LIMITS,
    max_bytes: int | None = None,
) -> dict[str, Any]:
    """Read a JSON, MPS, LP, CSV, xlsx or Parquet file, gzipped or not, and apply `options` over what it says.

    The format comes from `options["format"]`, else from `name`, else from the content. The document that comes back
    is not validated yet. Raises `InvalidRequest`, or its subclass `TooLarge` past `max_bytes` unpacked bytes.
    """
    max_bytes = DEFAULT_MAX_BYTES if max_bytes is None else max_bytes
    options = options or {}
    if states_rules(options) or (not any(map(options.get, _FIXED_HEADINGS)) and holds_job(data, limits)):
        return uploaded_request(File(data, name), options, limits, max_bytes)
    options = given_options(options)
    data = gunzip(data, max_bytes)
    if is_packed_table(data):
        return apply_options(read_table(data, options, limits, max_bytes), options)
    if not require_text(data) or data.isspace():
        raise InvalidRequest("", "the file is empty")
    codec = codec_of(data, str(options["encoding"]) if "encoding" in options else None)
    file_format = one_of(options, "format", FORMATS) or _named_format(name) or _sniffed_format(data, codec, options)
    check_options_apply(options, file_format)

    if file_format == "json":
        document = _json(data, codec, limits)
        if not isinstance(document, dict):
            raise InvalidRequest("", 'a request is a JSON object, such as {"problem": {...}, "epsilon": 0.05}')
    elif file_format == "csv":
        document = read_table(data, options, limits, max_bytes)
    else:
        document = read_model(data, codec, file_format, one_of(options, "sense", ("min", "max")), limits)
    return apply_options(document, options)


def read_json(data: bytes) -> Any:
    """Read a JSON file that is not a request, such as a result, gzipped or not."""
    data = unpack(data, DEFAULT_MAX_BYTES)
    return _json(data, codec_of(data, None), DEFAULT_LIMITS)


def _json(data: bytes, codec: str, limits: Limits) -> Any:
    if codec == "utf-8" and data.isascii():  # the usual case, and the large one: no copy
        return loads(data, limits)
    return loads(require_decoded(decode(data, codec)), limits)


def _named_format(name: str | None) -> str | None:
    _, dot, extension = (name or "").lower().removesuffix(".gz").rpartition(".")
    return _EXTENSIONS.get(extension) if dot else None


def _sniffed_format(data: bytes, codec: str, options: Mapping[str, Any]) -> str:
    head = data[:_SNIFFED_BYTES].decode(codec, "replace").replace("\r", "\n").lstrip("\ufeff \t\n")
    if head.startswith(("{", "[")):
        return "json"
    if _MPS_ROWS.search(head):
        return "mps"
    if _LP_SENSE.match(head) or (
        _LP_SENSE.search(head) and (head.startswith(("\\", "/*", "//")) or _LP_END.search(head))
    ):
        return "lp"
    if "kind" in options or sum(any(mark in line for mark in ",;\t|") for line in head.split("\n")) > 1:
        return "csv"
    raise InvalidRequest("", "the content is not JSON, MPS, LP or CSV; if it is, say which with the option format")
