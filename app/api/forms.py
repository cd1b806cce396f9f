"""Multipart forms, which carry the several files of one job."""

from typing import NamedTuple

from python_multipart import FormParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import Field, parse_options_header
from python_multipart.multipart import File as Part

from nearfit.errors import InvalidRequest
from nearfit.formats.table_upload import SIDE_TABLES, File

LINES = ("table", "items")
"""Either names the file with the lines."""
MOST_PARTS = 10_000


class NoTable(InvalidRequest):
    """The form has no file of lines, so its sender more likely meant to send a file as the body."""


class Form(NamedTuple):
    lines: File
    side_tables: dict[str, File]
    options: list[tuple[str, str]]


def read_form(data: bytes, content_type: str) -> Form:
    """A file of another name than those of tables, such as one of rules, is read as the text of that option."""
    parts = _parts(data, content_type)
    if not any(name in LINES for name, _ in parts):
        raise NoTable("", "a form needs a file named table; or send a file as the whole body: curl --data-binary @FILE")
    files: dict[str, File] = {}
    options = []
    for name, part in parts:
        if name in LINES or (name in SIDE_TABLES and part.name is not None):
            if files.setdefault("table" if name in LINES else name, part) is not part:
                raise InvalidRequest(name, "is given twice")
            continue
        try:
            options.append((name, part.data.decode("utf-8-sig")))
        except UnicodeDecodeError:
            files_are = ", ".join(["table", *SIDE_TABLES])
            raise InvalidRequest(name[:60], f"must be text in UTF-8; a form's tables are named {files_are}") from None
    return Form(files.pop("table"), files, options)


def _parts(data: bytes, content_type: str) -> list[tuple[str, File]]:
    """Each part by its name. One that is no file has None for a file name."""
    parts: list[tuple[str, File]] = []
    ended = []

    def add(name: bytes | None, content: bytes, file_name: bytes | None) -> None:
        shown = None if file_name is None else file_name.decode(errors="replace")
        parts.append(((name or b"").decode(errors="replace"), File(content, shown)))

    def on_field(part: Field) -> None:
        add(part.field_name, part.value or b"", None)

    def on_file(part: Part) -> None:
        part.file_object.seek(0)
        if (content := part.file_object.read()) or part.file_name:  # a browser sends an unused file input as neither
            add(part.field_name, content, part.file_name or b"")

    boundary = parse_options_header(content_type)[1].get(b"boundary")
    config = {"MAX_MEMORY_FILE_SIZE": len(data), "MAX_FIELD_SIZE": len(data), "MAX_FIELDS": MOST_PARTS}
    try:
        parser = FormParser("multipart/form-data", on_field, on_file, lambda: ended.append(1), boundary, config=config)
        parser.write(data)
        parser.finalize()
    except FormParserError as error:
        raise InvalidRequest("", f"the form cannot be read: {str(error)[:100]}") from None
    if not ended:
        raise InvalidRequest("", "the form is cut short")
    return parts
