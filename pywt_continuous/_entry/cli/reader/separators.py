"""Decide whether a comma or a space lies between two numbers or inside one."""

import re

from .text import Text, counts, words

_ONE_COMMA = re.compile(r"[+-]?\d+,\d+([eE][+-]?\d+)?")
# 1,234 and 1,234.5 and 1.234,5
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}((,\d{3})+(\.\d*)?|(\.\d{3})+,\d+)")
# 1'234 and 1 000 and 1 234,5, which nobody writes for two points.
_SPACED_THOUSANDS = re.compile(
    r"\d['\u202f]\d{3}|(?<![\d.,/])[1-9]\d{0,2}( \d{3})*( 0\d\d(?!\d)| \d{3},\d+(?![\d.,]))"
)
# 1 234 and 1 234.5 and 1 1/2, which may well be two points.
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(( \d{3})+(\.\d+)?| \d+/\d+)")
# In JSON these are two points.
_PAIR = re.compile(r"\[[+-]?\d+,(?!0\d)\d+\]")


def refuse_spaced_thousands(lines: list[Text]) -> None:
    for line in lines:
        if _SPACED_THOUSANDS.search(line.text):
            raise ValueError(
                f"x must have no thousands separators; got {line}. Remove them, or put "
                "semicolons between the points."
            )


def split_numbers(rows: list[Text], one_column: bool) -> tuple[list[Text], list[str]]:
    """The numbers with decimal points, and notes on any other reading that would fit."""
    refuse_spaced_thousands(rows)
    notes = _doubts_about_spaces(rows)
    found = [Text(word, row.place) for row in rows for word in words(row.text)]
    if _has_decimal_commas(found, one_column) and not any(_PAIR.search(r.text) for r in rows):
        if listed := next((row for row in rows if "[" in row.text and "," in row.text), None):
            notes.append(f"took the commas in {listed} for decimal commas")
        if not one_column and len(found) == len(rows) > 1 and _may_be_numbered(found):
            notes.append(
                f"took the commas in rows such as {rows[0]} for decimal commas; if row numbers "
                "come before them, leave those out (index=False in pandas)"
            )
        return [Text(text.replace(",", "."), place) for text, place in found], notes
    for word in found:
        if (
            _ONE_COMMA.fullmatch(word.text)
            or _THOUSANDS.fullmatch(word.text)
            or re.search(r"^[+-]?,|\d,0\d\d", word.text)
        ):
            raise ValueError(
                f"{word} is ambiguous: a comma may be a decimal comma, separate two points or "
                "group thousands. Write decimals with a point, and put spaces between points."
            )
    return [Text(part, place) for text, place in found for part in text.split(",") if part], notes


def _may_be_numbered(found: list[Text]) -> bool:
    return all("," in word.text for word in found) and counts(
        [word.text.partition(",")[0] for word in found]
    )


def _doubts_about_spaces(rows: list[Text]) -> list[str]:
    for k, row in enumerate(rows):
        cells = re.split(r"[;\t]", row.text)
        if row.place and any(GROUPED.fullmatch(cell.strip(" \"',")) for cell in cells):
            if k and all(len(words(above.text)) == 1 for above in rows[:k]):
                raise ValueError(
                    f"{row} is ambiguous: the lines above hold one point each. Write one number "
                    "without spaces or thousands separators, or put each point on its own line."
                )
            return [f"took the spaces in {row} to separate points, not the parts of one number"]
    return []


def _has_decimal_commas(found: list[Text], one_column: bool) -> bool:
    """Whether the commas can only be decimal commas."""
    with_commas = [word.text for word in found if "," in word.text]
    if any("." in word.text for word in found) or not all(map(_ONE_COMMA.fullmatch, with_commas)):
        return False
    if all(map(_THOUSANDS.fullmatch, with_commas)):
        return False
    # The comma is no separator if spaces or lines already separate the points, or if the part
    # after it has a leading zero, as in 1,05.
    return len(found) > 1 or one_column or bool(re.search(r",0\d", with_commas[0]))
