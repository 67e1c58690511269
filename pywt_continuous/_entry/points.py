"""Read points as people type them, and as editors and spreadsheets save them."""

import codecs
import re
import unicodedata
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple

from .._lib.limits import MAX_DIGITS

# UTF-32's marks come first, since one of them begins with one of UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Dashes stand for a minus. Quotes, square brackets, invisible marks and DOS's end of file
# go. Round brackets stay, to be refused: in accounts they mean a negative number.
_CHARACTERS = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013", "-")
    | dict.fromkeys("\"'\u2018\u2019\u201c\u201d[]`\ufeff\u200b\u200e\u200f\x1a", "")
    | {"\u2044": "/"}
)
_ONE_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
# 1,234 and 1,234.5 and 1.234,5
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|(\.\d{3})+,\d+)")
# But not a spreadsheet's #N/A or #DIV/0!, which stands where a point is missing.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
# A first line that is a missing or a spoiled point, and so no header.
_NOT_A_TITLE = re.compile(r"(n/?a|null|none|.*\d\.\d+)", re.IGNORECASE)
_SPACED_THOUSANDS = re.compile(r"\d[\u00a0\u2009\u202f'\u2019]\d{3}")


class Point(NamedTuple):
    text: str
    # A float only if it is infinite or NaN.
    exact: Fraction | float

    def rounded(self) -> float:
        try:
            return float(self.exact)
        except OverflowError:
            return float("inf" if self.exact > 0 else "-inf")


class _Word(NamedTuple):
    text: str
    # Where to look for it, as a phrase that goes in a message.
    place: str


def read_arguments(arguments: list[str]) -> list[Point]:
    return _points([word for each in arguments for word in _words(each, "")], one_column=False)


def read_file(data: bytes) -> tuple[list[Point], list[str]]:
    """The points, and the lines above them that were taken for a header."""
    header: list[str] = []
    words: list[_Word] = []
    for number, line in enumerate(_decode(data).splitlines(), 1):
        line = _COMMENT.split(line)[0]
        found = _words(line, f" on line {number}")
        if (
            found
            and not words
            and _is_title(found[0].text)
            and not _NOT_A_TITLE.fullmatch(line.strip())
        ):
            header.append(line.strip())
        else:
            words += found
    if not words:
        raise ValueError("standard input must hold points; got no numbers.")
    names = [name for name in re.split("[,;\t]", header[-1]) if name.strip()] if header else []
    if len(names) > 1 or (
        header
        and len({word.place for word in words}) < len(words)
        and len(header[-1].split()) > 1
    ):
        raise ValueError(
            f"standard input must hold one column of points; got the header {header[-1]!r:.60}. "
            "Pass only the column of x."
        )
    return _points(words, one_column=bool(header)), header


def _decode(data: bytes) -> str:
    encoding = next((e for mark, e in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    if encoding is None and 0 in data:
        # Without a mark, UTF-16 shows in the zero that goes with every digit.
        encoding = "utf-16-be" if data[::2].count(0) > data[1::2].count(0) else "utf-16-le"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess spoils only a header.
        return data.decode("cp1252", "replace")


def _words(line: str, place: str) -> list[_Word]:
    if _SPACED_THOUSANDS.search(line):
        raise ValueError(f"x must have no thousands separators; got {line.strip()!r:.60}{place}.")
    # Normalising would turn 1½ into 11/2, and 2² into 22.
    plain = "".join(
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in line
    )
    words = re.split(r"[\s;]+", re.sub(r" */ *", "/", plain.translate(_CHARACTERS)))
    return [_Word(word.rstrip(","), place) for word in words if word.strip(",")]


def _is_title(word: str) -> bool:
    return word[0].isalpha() and word.lower().partition(",")[0] not in ("nan", "inf", "infinity")


def _points(words: list[_Word], one_column: bool) -> list[Point]:
    if _has_decimal_commas(words, one_column):
        return [_point(word.text.replace(",", "."), word.place) for word in words]
    for text, place in words:
        if _ONE_COMMA.fullmatch(text) or _THOUSANDS.fullmatch(text) or re.match(r"[+-]?,", text):
            raise ValueError(
                f"{text!r:.60}{place} is ambiguous: a comma may be a decimal comma, separate two "
                "points or group thousands. Write decimals with a point, and put spaces between "
                "points."
            )
    return [_point(text, word.place) for word in words for text in word.text.split(",") if text]


def _has_decimal_commas(words: list[_Word], one_column: bool) -> bool:
    """Whether that is the only reading that fits."""
    with_commas = [word.text for word in words if "," in word.text]
    if any("." in word.text for word in words) or not all(map(_ONE_COMMA.fullmatch, with_commas)):
        return False
    if all(map(_THOUSANDS.fullmatch, with_commas)):
        return False
    # Points are already told apart in some other way, or else a second one would begin with 0.
    return len(words) > 1 or one_column or bool(re.search(r",0\d", with_commas[0]))


def _point(text: str, place: str) -> Point:
    try:
        above, *below = map(Decimal, text.split("/", 1))
        if not below and not above.is_finite():
            return Point(text, float(above))
        if any(max(abs(part.adjusted()), len(text)) > MAX_DIGITS for part in (above, *below)):
            raise OverflowError
        return Point(text, Fraction(above) / Fraction(below[0] if below else 1))
    except (InvalidOperation, ValueError, ZeroDivisionError, OverflowError):
        raise ValueError(
            f"x must be a number such as 0.25, 1e-3 or 1/2, of at most {MAX_DIGITS} digits; got "
            f"an invalid float value, {text!r:.60}{place}."
        ) from None
