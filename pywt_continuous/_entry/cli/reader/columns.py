"""Tell a table's values from its header and its row labels."""

import csv
import re
from itertools import pairwise
from typing import NamedTuple

from .printouts import refuse_ellipses
from .separators import GROUPED, refuse_spaced_thousands
from .text import Text, counts, words

# A missing value, or a number with text before it. Such a first line is an error, not a header.
_NOT_A_TITLE = re.compile(r"n/?a|null|none|.*\d\.\d+(, *[+-]?\d+\.\d+,)?", re.IGNORECASE)
# Julia's 3-element Vector{Float64}:, and R's <dbl> and [,1].
_DESCRIPTION = re.compile(r"\d+(-element|(\u00d7\d+)+) \w.*:|(<[a-z]+>\s*)+|(\[,\d+\]\s*)+")
_SERIES_FOOTER = re.compile(r"((Freq|Name|Length): .*, )?dtype: \S+")
_EMPTY_CORNER = re.compile(r'(?:"")?([,;\t])')


class Column(NamedTuple):
    header: list[Text]
    # A row may hold several points.
    rows: list[Text]
    # The first row, if the rows had labels.
    labelled: Text | None = None


def find_column(lines: list[Text]) -> Column:
    top = next((k for k, line in enumerate(lines) if not _is_title(line.text)), len(lines))
    refuse_ellipses(lines[top:])
    # Check this first, or the 1 of 1 234,5 could be read as a row label.
    refuse_spaced_thousands(lines[top:])
    if lines and _SERIES_FOOTER.fullmatch(lines[-1].text.strip()):
        return _series(lines[:-1])
    # Try each line up to `top` as the header: a row with a text label can look like a title, and
    # a column named 0 looks like a point.
    for k in range(min(top + 1, len(lines) - 1)):
        head, rows = lines[k], lines[k + 1 :]
        for layout in (_delimited, _aligned, _quoted):
            if column := layout(head, rows):
                return column._replace(header=lines[:k] + column.header)
    header, rows = lines[:top], [line for line in lines[top:] if words(line.text)]
    _refuse_several_columns(header, rows)
    _refuse_row_numbers(rows)
    return Column(header, rows)


def _is_title(text: str) -> bool:
    found = words(text.lstrip(",")) or words(text)
    if not found or _DESCRIPTION.fullmatch(text.strip()):
        return True
    return (
        found[0][0].isalpha()
        and found[0].lower().partition(",")[0] not in ("nan", "inf", "infinity")
        and not _NOT_A_TITLE.fullmatch(text.strip())
    )


def _is_name(text: str) -> bool:
    # pandas calls a column that has no name 0.
    return text.strip() == "0" or bool(words(text) and _is_title(text))


def _series(lines: list[Text]) -> Column:
    """pandas puts three spaces or more before each value, and the index's name on top."""
    top = int(bool(lines) and "   " not in lines[0].text.strip() and _is_title(lines[0].text))
    rows = [Text(text.rstrip().rpartition("   ")[2], place) for text, place in lines[top:]]
    return Column(lines[:top], rows, lines[top] if rows else None)


def _delimited(head: Text, rows: list[Text]) -> Column | None:
    """A CSV file leaves the cell above its row labels empty."""
    if not (corner := _EMPTY_CORNER.match(head.text)):
        return None
    names, table = _cells(head, corner[1])[1:], [_cells(row, corner[1]) for row in rows]
    if not names or not _is_name(names[0]) or not any(row and row[0] for row in table):
        return None
    if not any(corner[1] in row.text for row in rows):
        return None
    if len(names) > 1:
        raise _several_columns(head)
    values = []
    for row, cells in zip(rows, table, strict=True):
        if len(cells) == 2 and len(words(cells[1])) == 1:
            values.append(Text(cells[1], row.place))
        elif cells:
            raise ValueError(
                f"each row under {head} must hold a label and one point; got {row}. Correct "
                "that row, or remove it."
            )
    return Column([head], values, rows[0])


def _cells(line: Text, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.text], delimiter=delimiter))]
    except csv.Error:
        return [line.text]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _aligned(head: Text, rows: list[Text]) -> Column | None:
    """A printed data frame has the name flush right over the values, and none over the labels."""
    name, end = head.text.strip(), len(head.text.rstrip())
    start, header = end - len(name), [head]
    if not start or not _is_name(name):
        return None
    if len(rows[0].text.rstrip()) <= start and _is_title(rows[0].text):
        header, rows = [head, rows[0]], rows[1:]
    labels, values = [], []
    for text, place in rows:
        label, _, value = text.rstrip().rpartition(" ")
        if not label.strip() or len(label.rstrip()) > start:
            return None
        labels.append(label.strip())
        values.append(Text(value, place))
    if max((len(row.text.rstrip()) for row in rows), default=0) != end:
        return None
    if not counts(labels) and all(GROUPED.fullmatch(row.text.strip()) for row in rows):
        return None
    return Column(header, values, rows[0])


def _quoted(head: Text, rows: list[Text]) -> Column | None:
    """R's write.table quotes the name and the row labels, and leaves the values bare."""
    if not re.fullmatch(r'"[^"]+"', head.text.strip()) or not _is_name(head.text):
        return None
    values = []
    for text, place in rows:
        if not (match := re.fullmatch(r'"[^"]*"[\s,;]([^\s";]+)', text.strip())):
            return None
        values.append(Text(match[1], place))
    return Column([head], values, rows[0])


def _several_columns(head: Text) -> ValueError:
    return ValueError(
        f"standard input must hold one column of points; got the header {head}. Pass only the "
        "column of x."
    )


def _refuse_several_columns(header: list[Text], rows: list[Text]) -> None:
    table = [words(re.sub("['\"]", "", row.text)) for row in rows]
    titles = [line for line in header if words(line.text)]
    # Julia's description of an array names no columns.
    if table and titles and not re.match(r"\d", (head := titles[-1]).text):
        names = [name for name in re.split("[,;\t]", head.text) if words(name)]
        wide = len(head.text.split()) > 1 and any(len(row) > 1 for row in table)
        if wide or len(names) > 1:
            raise _several_columns(head)
    # pandas numbers the columns that have no names, and indents them past the row labels.
    if (
        len(table) > 1
        and len(table[0]) > 1
        and rows[0].text[0].isspace()
        and counts(table[0])
        and all(len(row) == len(table[0]) + 1 for row in table[1:])
    ):
        raise _several_columns(rows[0])


def _refuse_row_numbers(rows: list[Text]) -> None:
    """Refuse 0, 1, 2, ... beside decimals, where no header says that they are labels."""
    labels, values, padded = [], [], True
    for row in rows:
        match = re.fullmatch(r"(\d+)\.?(\s+|;|,(?=[^,]*\.))\s*([^\s;]+)", row.text.strip())
        if not match or ("," in match[3] and "." in match[3]) or match[3].count(",") > 1:
            return
        labels.append(match[1])
        values.append(match[3].replace(",", "."))
        padded &= len(match[2]) > 1
    if len(rows) < 2 or not counts(labels) or not any("." in value for value in values):
        return
    try:
        points = [float(word) for row in zip(labels, values, strict=True) for word in row]
    except ValueError:
        return
    # The rows 0 0.5 and 1 1.5 also begin with 0 and 1, so accept points that increase throughout.
    if padded or any(a >= b for a, b in pairwise(points)):
        raise ValueError(
            f"{rows[0]} is ambiguous: the first column may hold row numbers or points. Leave "
            "the row numbers out (index=False in pandas), or put each point on its own line."
        )
