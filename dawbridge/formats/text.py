"""Text files as editors and spreadsheets save them."""

import codecs
import re
from pathlib import Path

from dawbridge.errors import DawbridgeError
from dawbridge.formats.files import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, *, legacy: str | None = None) -> str:
    """The text, with plain newlines. Bytes that are not Unicode are read as `legacy`, or else refused."""
    content = read_bytes(path)
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if legacy is None or encoding != "utf-8":
            line = content[: error.start].count(b"\n") + 1
            raise DawbridgeError(f"{path}, line {line}: this is not Unicode text. Save the file as UTF-8.") from None
        text = content.decode(legacy, errors="replace")
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        raise DawbridgeError(f"{path}: this is not a text file. Save it as plain text, in UTF-8.")
    return re.sub(r"\r+\n|\r", "\n", text)


def read_lyrics(path: Path) -> str:
    """Lyrics, which are kana or English: so Shift-JIS if that gives kana, and else the Western code page."""
    text = read_text(path, legacy="cp932")
    return text if has_kana(text) and "\ufffd" not in text else read_text(path, legacy="cp1252")


def has_kana(text: str) -> bool:
    return bool(re.search("[ぁ-ー]", text))


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside each ASCII character.
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 > min(even, odd) * 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
