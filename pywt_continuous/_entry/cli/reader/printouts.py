"""Remove what Python, R, MATLAB and Julia print around an array's values."""

import re
from itertools import pairwise

from .text import Text, words

# A # starts a comment, except in a spreadsheet's error values, such as #N/A and #DIV/0!.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])")
_ELLIPSIS = re.compile(r"(?<![^\s,\[])(\.{2,}|[\u22ee\u22ef\u22f1])(?![^\s,\]])|^\s*---\s*$")
_OMISSION = re.compile(r"#\W*\S? ?[\d,]+ more rows?\b|\[ reached .*max")
_SCALE = re.compile(r"\s*(1\.0+e[+-]\d+)\s+\*\s*")
_NAME = re.compile(r"\s*([A-Za-z_][\w.]*\s*(=|<-)|Out\[\d+\]:)\s*")
_ARRAY = re.compile(r"\s*(((np|numpy)\.)?array|Array|tensor|c)\((?=\s*[\[\d.+-])")
_KEYWORD = re.compile(
    r"\b(dtype|shape|device|requires_grad|grad_fn|weak_type)=(\([\d, ]*\)|[^\s,()]+)"
)
_SCALAR = re.compile(r"\bnp\.(?:float|u?int)\d+\(([^()]*)\)")
_COLUMNS = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_POSITION = re.compile(r"\s*\[(\d+)\]\s+([^\s,;\[\]][^\[\]]*)")
_LIST_ITEM = re.compile(r"\s*(\[\[\d+\]\]|\$\S+)+\s*")


def bare_lines(lines: list[Text]) -> list[Text]:
    """The lines that hold anything, without comments and the syntax of arrays."""
    for line in lines:
        if _OMISSION.search(line.text):
            raise _shortened(line)
        if _SCALE.fullmatch(line.text):
            raise ValueError(
                f"x must have no common scale factor; got {line}. In MATLAB, print the points "
                "after 'format long g'."
            )
    lines = [Text(_COMMENT.split(text)[0], place) for text, place in lines]
    # `normalize` has turned the backticks of a Markdown code fence into three quotes.
    lines = _unwrapped([line for line in lines if line.text.strip() not in ("", "'''")])
    return _without_positions(_without_column_ranges(lines))


def refuse_ellipses(lines: list[Text]) -> None:
    for line in lines:
        if _ELLIPSIS.search(line.text):
            raise _shortened(line)


def _shortened(line: Text) -> ValueError:
    return ValueError(
        f"x must be complete, but this printout leaves points out; got {line}. Write them all, "
        "for example with NumPy's savetxt, pandas' to_csv or R's write.csv."
    )


def _unwrapped(lines: list[Text]) -> list[Text]:
    """Without the x = and the array(...) around the values."""
    found, opened = [], None
    for line in lines:
        text = _SCALAR.sub(r"\1", line.text)
        if name := _NAME.match(text):
            rest = text[name.end() :]
            # Above other lines, n = 3 is a title.
            if not rest or len(lines) == 1 or rest[0] == "[" or _ARRAY.match(rest):
                text = rest
        if start := _ARRAY.match(text):
            text, opened = text[start.end() :], line
        if opened:
            opened = None if text.rstrip().endswith(")") else opened
            text = _KEYWORD.sub("", text).rstrip().removesuffix(")")
            text = f"[{text}]"
        if text.strip():
            found.append(Text(text, line.place))
    if opened:
        raise ValueError(f"x must be complete; got {opened}, which never ends. Pass all of it.")
    return found


def _without_column_ranges(lines: list[Text]) -> list[Text]:
    """MATLAB breaks a long row into blocks, each under a line such as Columns 1 through 7."""
    starts = [k for k, line in enumerate(lines) if _COLUMNS.fullmatch(line.text)]
    if len(starts) < 2:
        return lines
    for start, end in pairwise([*starts, len(lines)]):
        if end - start != 2:
            raise ValueError(
                f"x must be one row or one column; got {end - start - 1} rows under "
                f"{lines[start]}. Print x(:) instead."
            )
    return lines[: starts[0]] + [lines[start + 1] for start in starts]


def _without_positions(lines: list[Text]) -> list[Text]:
    """R begins each line with the position of its first value, such as [1]."""
    if not any(_POSITION.fullmatch(line.text) for line in lines):
        return lines
    found, expected = [], 1
    for line in lines:
        if match := _POSITION.fullmatch(line.text):
            if match[1] not in ("1", str(expected)):
                raise ValueError(
                    f"x must be complete; got {line}, where R would print [{expected}]. Pass all "
                    "the lines, or remove the numbers in brackets."
                )
            expected = int(match[1]) + len(words(match[2]))
            # The brackets tell later steps that this is a list, and no row of a table.
            found.append(Text(f"[ {match[2].strip()} ]", line.place))
        elif not _LIST_ITEM.fullmatch(line.text):
            found.append(line)
    return found
