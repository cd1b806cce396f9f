"""From a file's bytes to its text: gzip, byte-order marks, UTF-16 and code pages."""

import codecs
import gzip
import io
import re
import zlib

from nearfit.errors import InvalidRequest
from nearfit.formats.code_pages import is_western, likely_code_page
from nearfit.formats.options import shown

_MARKS = (  # UTF-32 comes first, since its little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OTHER_FILES = {
    b"PK\x03\x04": "a zip archive or an Excel workbook, where text was expected",
    b"\xd0\xcf\x11\xe0": "an Excel 97 workbook, or one with a password, where text was expected",
    b"BZh91AY&SY": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    b"\x1f\x8b": "gzipped twice; unpack it once",
}
_NOT_CODE_PAGES = {"idna", "punycode", "raw-unicode-escape", "unicode-escape", "undefined", "utf-7"}
_UNDECODED = re.compile("[\udc80-\udcff]")


class TooLarge(InvalidRequest):
    """The file, once unpacked, has more bytes than allowed."""


def unpack(data: bytes, max_bytes: int) -> bytes:
    """A text file's content, with gzip undone. Other packed files are refused by name."""
    return require_text(gunzip(data, max_bytes))


def require_text(data: bytes) -> bytes:
    for signature, what in _OTHER_FILES.items():
        if data.startswith(signature):
            raise InvalidRequest("", f"the file is {what}")
    return data


def gunzip(data: bytes, max_bytes: int) -> bytes:
    """The file's content, with gzip undone. Never holds much more than `max_bytes`."""
    if data.startswith(b"\x1f\x8b"):
        unpacked = io.BytesIO()
        try:
            with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
                while unpacked.tell() <= max_bytes and (chunk := packed.read(1 << 20)):
                    unpacked.write(chunk)
        except (OSError, EOFError, zlib.error) as error:
            raise InvalidRequest("", f"the gzip data is damaged or cut short ({error})") from None
        data = unpacked.getvalue()
    if len(data) > max_bytes:
        raise TooLarge("", f"the file holds more than the limit of {max_bytes:,} bytes")
    return data


def codec_of(data: bytes, encoding: str | None) -> str:
    """What the file itself marks, else the `encoding` option, else UTF-8."""
    for mark, codec in _MARKS:
        if data.startswith(mark):
            return codec
    if encoding is not None:
        try:
            b"a".decode(encoding, "ignore")  # refuses codecs, such as zlib, that are not for text
            if (codec := codecs.lookup(encoding).name) not in _NOT_CODE_PAGES:
                return codec
        except (LookupError, ValueError):
            pass
        raise InvalidRequest("encoding", f"{shown(encoding)} is not a known encoding; try cp1252, cp1251 or shift_jis")
    # With no mark, wide encodings show in the zero bytes of ASCII characters.
    head = data[:4096]
    zeros = [head[offset::4].count(0) * 8 > len(head) for offset in range(4)]
    if zeros[1] and zeros[2]:
        return "utf-32-le" if zeros[3] else "utf-32-be"
    if zeros[1] and zeros[3]:
        return "utf-16-le"
    return "utf-16-be" if zeros[0] and zeros[2] else "utf-8"


def decode(data: bytes, codec: str) -> str:
    """The text, with LF line ends. Bytes that are not UTF-8 stay as lone surrogates, for `require_decoded`."""
    try:
        text = data.decode(codec, "surrogateescape" if codec.startswith("utf-8") else "strict")
    except UnicodeError as error:
        raise InvalidRequest("encoding", f"the file is not valid {codec} ({error})") from None
    # Ctrl-Z ends files that DOS tools wrote.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in text:
        is_plain = text.count("\r") == text.count("\r\n")
        text = text.translate({13: None}) if is_plain and text.isascii() else re.sub("\r\r?\n|\r", "\n", text)
    if "\0" in text:
        raise InvalidRequest("", f"line {line_at(text, text.index(chr(0)))} holds a zero byte; this is not a text file")
    return text


def table_text(data: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """A CSV file's text, and a warning if it was taken for what Excel writes on Western European Windows."""
    codec = codec_of(require_text(data), encoding)
    text = decode(data, codec)
    if codec != "utf-8" or encoding or text.isascii() or not (found := _UNDECODED.search(text)) or not is_western(data):
        return require_decoded(text), []
    text = decode(data, "cp1252")
    word = re.split(r'[\s,;|"]', text[: found.start()][-30:])[-1] + re.split(r'[\s,;|"]', text[found.start() :][:30])[0]
    example = f"with {shown(word)} on line {line_at(text, found.start())}"
    return text, [
        f"The file is not UTF-8, and was read as cp1252, {example}. If that is wrong, set the option encoding."
    ]


def require_decoded(text: str) -> str:
    """Refuse text in an unknown code page: bytes do not say which one it is, and a guess would change names."""
    if not text.isascii() and (found := _UNDECODED.search(text)):
        likely = likely_code_page(text.encode("utf-8", "surrogateescape"))
        example = f"; it seems to be {likely}" if likely else ", such as cp1252 for Western European Windows"
        raise InvalidRequest(
            "encoding",
            f"line {line_at(text, found.start())} is not UTF-8 (byte 0x{ord(found[0]) - 0xDC00:02X}); save the file as "
            f"UTF-8, or give its code page as the option encoding{example}",
        )
    return text


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
