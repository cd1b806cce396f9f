"""The parts of an xlsx archive. Nothing in it is trusted: a file of a few kilobytes could claim all memory."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from xml.parsers import expat

from nearfit.errors import InvalidRequest
from nearfit.formats.tables.workbooks.contents import MOST_BYTES
from nearfit.formats.text import TooLarge

DEEPEST = 100
"""Nesting of XML elements. A workbook needs about ten levels."""
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError, expat.ExpatError)

Attributes = dict[str, str]


class Archive:
    def __init__(self, data: bytes, path: str, max_bytes: int) -> None:
        self.path, most = path, min(max_bytes, MOST_BYTES)
        with self.reading():
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            infos = [info for info in self._zip.infolist() if not info.is_dir()]
            self._members = {_part(info.filename): info for info in infos}
            if len(self._members) < len(infos):
                raise ValueError("two of its parts have one name")
        unpacked = (info for name, info in self._members.items() if name.endswith((".xml", ".rels", ".bin")))
        if sum(info.file_size for info in unpacked) > most:
            raise TooLarge(path, f"the workbook unpacks to more than the limit of {most:,} bytes; use CSV")
        self._most = most

    def __contains__(self, part: str) -> bool:
        return part in self._members

    def read(self, part: str) -> bytes:
        if part not in self._members:
            return b"<none/>"
        # zipfile stops at the stated size, and then fails on the checksum if that size was false.
        return self._zip.open(info := self._members[part]).read(min(info.file_size, self._most) + 1)

    def links(self, part: str) -> dict[str, tuple[str, str]]:
        """By id, the kind and the name of each part that this one refers to. "" is the archive itself."""
        folder, name = posixpath.split(part)
        found = {}
        for link in self.elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationships/Relationship"):
            target = _part(posixpath.join("/", folder, link["Target"]))
            kind = link.get("Type", "").rpartition("/")[2]
            found[link["Id"]] = kind, target if target in self else _part(link["Target"])
        return found

    def elements(self, part: str, wanted: str) -> list[Attributes]:
        """The attributes of a part's elements `parent/child`."""
        found, tags = [], [""]

        def start(tag: str, attributes: Attributes) -> None:
            if f"{tags[-1]}/{local(tag)}" == wanted:
                found.append(attributes)
            if len(tags) > DEEPEST:
                raise ValueError("its XML is nested too deeply")
            tags.append(local(tag))

        self.parse(part, start, lambda _: tags.pop())
        return found

    def parse(
        self,
        part: str,
        start: Callable[[str, Attributes], object],
        end: Callable[[str], object],
        text: Callable[[str], object] | None = None,
    ) -> None:
        def refuse_doctype(*_: object) -> None:
            raise ValueError("its XML declares entities")

        parser = expat.ParserCreate()
        parser.buffer_text, parser.buffer_size, parser.StartDoctypeDeclHandler = True, 1 << 20, refuse_doctype
        parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, text
        parser.Parse(self.read(part), True)

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequest:
            raise
        except _DAMAGE as error:
            why = str(error)[:200]
            raise InvalidRequest(self.path, f"the file is a damaged zip archive or Excel workbook ({why})") from None


@lru_cache(256)
def local(tag: str) -> str:
    return tag.rpartition(":")[2]


def _part(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lower().lstrip("/")
