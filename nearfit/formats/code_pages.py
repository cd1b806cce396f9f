"""Which legacy code page a file that is not Unicode is likely to be in."""

import re

_SAMPLE = 1 << 20
_WESTERN_LETTERS = "àáâãäåæçèéêëìíîïñòóôõöøùúûüßœšž"
_WESTERN_SIGNS = "€£°–—‘’“”„…•«»·×§©®™µ²³½¼¾ºª¿¡±´\u00a0"
_WESTERN = re.compile(rf"[\x00-\x7f{_WESTERN_LETTERS}{_WESTERN_LETTERS.upper()}{_WESTERN_SIGNS}]*")
_NOT_WESTERN = re.compile(rf"[{_WESTERN_LETTERS}]{{3}}|[^\W\d_][£³¿][a-z]|\b£[a-zó]", re.IGNORECASE)
_UTF_8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]")
_OTHERS = (  # a code page, what it is for, and letters that make up most of such a text
    ("cp932", "Japanese", re.compile("[\u3040-\u30ff]"), 0.15),
    ("cp1251", "Cyrillic", re.compile("(?<![A-Za-z])[А-я][а-я]{2,}(?![A-Za-z])"), 0.6),
    ("cp949", "Korean", re.compile("[\uac00-\ud7a3]"), 0.9),
    ("gbk", "Chinese", re.compile("[\u4e00-\u9fff]{2,}"), 0.8),
    ("cp1250", "Central European", re.compile("[áäąćčďéęěíłńňóôöőřśšťúůüűýźżž]", re.IGNORECASE), 0.9),
)


def is_western(data: bytes) -> bool:
    """Whether the bytes read as Western European text in cp1252, and none of them as UTF-8."""
    if _UTF_8_LETTER.search(data):
        return False
    text = data.decode("cp1252", "replace")
    return bool(_WESTERN.fullmatch(text)) and not _NOT_WESTERN.search(text[:_SAMPLE])


def likely_code_page(data: bytes) -> str | None:
    """A code page other than cp1252, with its script, for a message."""
    sample = data[:_SAMPLE].rpartition(b"\n")[0] or data[:_SAMPLE]
    for codec, script, letters, share in () if _UTF_8_LETTER.search(sample) and _is_mostly_utf_8(sample) else _OTHERS:
        try:
            text = sample.decode(codec)
        except UnicodeError:
            continue
        if sum(map(len, letters.findall(text))) >= share * (len(text) - len(text.encode("ascii", "ignore"))) > 0:
            return f"{codec} ({script})"
    return None


def _is_mostly_utf_8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    return 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore"))
