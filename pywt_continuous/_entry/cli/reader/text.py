"""Turn bytes into numbered lines, and lines into words."""

import codecs
import re
import unicodedata
from typing import NamedTuple

# UTF-32's marks come first, since one of them begins with one of UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Map dashes, quotes and the fraction slash to ASCII. Drop invisible marks and DOS's end of file.
_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | dict.fromkeys("\u2018\u2019`", "'")
    | dict.fromkeys("\u201c\u201d", '"')
    | dict.fromkeys("\ufeff\u200b\u200e\u200f\x1a", "")
    | {"\u2044": "/"}
)
# Thousands separators. NFKC would turn them into plain spaces, which separate points.
_NARROW_SPACE = re.compile(r"(?<=\d)[\u00a0\u2007\u2009\u202f](?=\d{3})")
_QUOTES = re.compile(r"""(?<![\d.'"])['"]+|['"]+(?![\d.'"])""")
_BRACKETED_COMMA = re.compile(r"[\[\]]+,\[+|\]+,(?=\S)|(?<=\S),\[+")


class Text(NamedTuple):
    """A line, or a part of one."""

    text: str
    # For error messages, such as " on line 3".
    place: str

    def __str__(self) -> str:
        return f"{self.text.strip()!r:.60}{self.place}"


def decode(data: bytes) -> str:
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data:
        # In UTF-16 every ASCII character has a zero byte, whose position gives the byte order.
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess spoils only a header.
        return data.decode("cp1252", "replace")


def normalize(text: str) -> str:
    if text.isascii():
        return text.replace("`", "'").replace("\x1a", "")
    return "\u202f".join(map(_plain, _NARROW_SPACE.split(text)))


def _plain(text: str) -> str:
    # Normalising would turn 1½ into 11/2, and 2² into 22.
    return "".join(
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in text
    ).translate(_CHARACTERS)


def numbered_lines(text: str) -> list[Text]:
    return [
        Text(normalize(line), f" on line {number}")
        for number, line in enumerate(text.splitlines(), 1)
    ]


def words(text: str) -> list[str]:
    """The words, with any commas inside them, whose meaning depends on the other words."""
    # Round brackets are kept, so that (5), which in accounting means -5, is refused later.
    text = _BRACKETED_COMMA.sub(",", _QUOTES.sub(" ", text))
    found = re.split(r"[\s;\[\]]+", re.sub(r" */ *", "/", text))
    return [word.rstrip(",") for word in found if word.strip(",")]


def counts(labels: list[str]) -> bool:
    """Whether these run 0, 1, 2, ... or 1, 2, 3, ..., as row numbers do."""
    return any(labels == [str(k + first) for k in range(len(labels))] for first in (0, 1))
