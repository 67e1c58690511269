"""Read points as people type them, and as programs print and save them."""

import re
from collections import Counter
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple

from ...._lib.limits import MAX_DIGITS
from .columns import find_column
from .printouts import bare_lines, refuse_ellipses
from .separators import split_numbers
from .text import Text, decode, normalize, numbered_lines, words


class Point(NamedTuple):
    text: str
    # A float only if it is infinite or NaN.
    exact: Fraction | float

    def rounded(self) -> float:
        try:
            return float(self.exact)
        except OverflowError:
            return float("inf" if self.exact > 0 else "-inf")


def read_arguments(arguments: list[str]) -> tuple[list[Point], list[str]]:
    """The points, and notes for the user on how they were read."""
    if len(arguments) == 1 and "\n" in arguments[0].strip():
        return _read_text(arguments[0])
    rows = [Text(normalize(each), "") for each in arguments]
    joined = " ".join(row.text for row in rows)
    if re.match(r"\s*\[1\]\s+[^\s\[,;]", joined):
        # The shell has joined the lines that R printed.
        rows = bare_lines([Text(line, "") for line in re.split(r"(?=\[\d+\])", joined)])
    refuse_ellipses(rows)
    numbers, notes = split_numbers(rows, one_column=False)
    return [_point(*number) for number in numbers], notes


def read_file(data: bytes) -> tuple[list[Point], list[str]]:
    """The points, and notes for the user on how they were read."""
    points, notes = _read_text(decode(data))
    if not points:
        skipped = f", and {notes[0]}. Write plain numbers, such as 0.25 or 1/3" if notes else ""
        raise ValueError(f"standard input must hold points; got no numbers{skipped}.")
    return points, notes


def _read_text(text: str) -> tuple[list[Point], list[str]]:
    lines = bare_lines(numbered_lines(text))
    header, rows, labelled = find_column(lines)
    header = [line for line in header if words(line.text)]
    numbers, doubts = split_numbers(rows, one_column=bool(header or labelled))
    notes = [f"skipped the header {line.text.strip()!a:.60}" for line in header]
    if labelled:
        notes.append(f"skipped the row labels, as in {labelled}")
    if empty := next((line for line in lines if line.text.strip() == '""'), None):
        notes.append(f"skipped empty cells, the first{empty.place}")
    by_row = Counter(number.place for number in numbers)
    wide = [row for row in rows if by_row[row.place] > 1]
    if len(wide) > 1 and not any("[" in line.text for line in lines):
        notes.append(
            f"took every value in rows such as {wide[0]} for a point; if this is a table, pass "
            "only the column of x"
        )
    return [_point(*number) for number in numbers], notes + doubts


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
