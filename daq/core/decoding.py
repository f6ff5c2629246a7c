"""Turns the bytes of any user's text file into text."""

import codecs
import re

from analysis.phrase import Phrase
from daq.core.errors import InputError, mended_by

# UTF-32 comes first, since its little-endian mark begins like UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_TURKISH_LETTERS = frozenset("çğıöşüÇĞİÖŞÜâîû")
SAVE_AS_UTF8 = Phrase("Save it again as UTF-8.")
NAME_THE_ENCODING = mended_by(
    Phrase("Save it again as UTF-8, or name its encoding, as in --encoding cp1251."), option="encoding"
)


def decode_text(
    data: bytes, stated: str | None = None, remedy: Phrase = SAVE_AS_UTF8, may_be_mixed: bool = False
) -> str:
    """Return the text, without its byte-order mark or DOS end-of-file mark.

    A byte-order mark overrules the `stated` encoding. With neither, the text is UTF-16, UTF-8, Windows-1254
    or Windows-1252. A file that `may_be_mixed` can have lines of UTF-8 among those of a Windows code page.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), stated or _unmarked_utf16(data))
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if may_be_mixed and not stated and encoding in (None, "utf-8"):
            text = _decode_mixed(data, remedy)
        # Whole UTF-8 letters beside the bad byte mean that two encodings are mixed.
        elif encoding or not data.decode("utf-8", "ignore").isascii():
            raise InputError(
                Phrase(
                    "line {line} is not in the encoding {encoding}. {remedy}",
                    line=data.count(b"\n", 0, error.start) + 1,
                    encoding=encoding or "UTF-8",
                    remedy=remedy,
                )
            ) from None
        else:
            text = _decode_windows(data, remedy)
    except (LookupError, ValueError):
        unknown = Phrase("There is no encoding called {name}. Try utf-8 or cp1254.", name=repr(stated))
        raise InputError(mended_by(unknown, option="encoding")) from None
    return text.lstrip("\ufeff").rstrip("\x1a")


def names_its_encoding(head: bytes) -> bool:
    """Return whether the first bytes have a byte-order mark, or are plainly UTF-16."""
    return head.startswith(tuple(mark for mark, _ in _MARKS)) or bool(_unmarked_utf16(head))


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        low_bytes = head[::2] if encoding == "utf-16-le" else head[1::2]
        if high_bytes.count(0) > len(high_bytes) / 2 > 2 * low_bytes.count(0):
            return encoding
    return None


def _decode_mixed(data: bytes, remedy: Phrase) -> str:
    """The lines that are not UTF-8 are decoded together, so that all of them get the same code page."""
    lines = data.split(b"\n")
    as_utf8 = [_as_utf8(line) for line in lines]
    others = b"\n".join(line if text is None else b"" for line, text in zip(lines, as_utf8, strict=True))
    as_windows = _decode_windows(others, remedy).split("\n")
    return "\n".join(text or other for text, other in zip(as_utf8, as_windows, strict=True))


def _as_utf8(line: bytes) -> str | None:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return None


def _decode_windows(data: bytes, remedy: Phrase) -> str:
    """Windows-1254 and 1252 differ in six letters: Turkish in one, Icelandic in the other."""
    text = data.decode("cp1254", "replace")
    icelandic = re.search("[áíóúæÁÍÓÚÆ]", text) and not re.search("[çüÇÜ]", text)
    if icelandic or "\ufffd" in text:
        text = data.decode("cp1252", "replace")
    # Another alphabet, read in these code pages, shows as runs of accents and signs.
    for odd in re.finditer(r"\ufffd|[^\x00-\x7f\xa0]{3,}", text):
        if "\ufffd" in odd[0] or len(set(odd[0]) - _TURKISH_LETTERS - set("ÞþÐðÝý–—‘’“”…")) > 2:
            raise InputError(
                Phrase(
                    "line {line} is not in UTF-8, Windows-1254 or Windows-1252. {remedy}",
                    line=text.count("\n", 0, odd.start()) + 1,
                    remedy=remedy,
                )
            )
    return text
