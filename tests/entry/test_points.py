"""Points in the tables and printouts of other programs."""

import io
import json
import sys

import numpy as np
import pytest

from pywt_continuous._entry.cli.main import main
from pywt_continuous._entry.cli.reader.points import read_arguments, read_file


def read(text):
    return [point.rounded() for point in read_file(text.encode())[0]]


@pytest.mark.parametrize(
    "text",
    [
        "      x\n0  0.25\n1  0.50\n2  3.00\n",
        "My points\n\n      x\n0  0.25\n1  0.50\n2  3.00\n",
        "0    0.25\n1    0.50\n2    3.00\nName: x, dtype: float64",
        ",x\n0,0.25\n1,0.5\n2,3",
        ";x\n0;0,25\n1;0,5\n2;3\n;\n",
        ";x\n;0,25\n;0,5\n;3",
        '"","x"\n"1",0.25\n"2",0.5\n"3",3',
        '"x"\n"1" 0.25\n"2" 0.5\n"3" 3',
        "[1] 0.25 0.50 3.00",
        " [1] 0.25 0.50\n [3] 3.00",
        "[[1]]\n[1] 0.25 0.50\n\n[[2]]\n[1] 3\n",
        "     x\n1 0.25\n2 0.50\n3 3.00",
        "     [,1]\n[1,] 0.25\n[2,] 0.50\n[3,] 3.00",
        "# A tibble: 3 \u00d7 1\n      x\n  <dbl>\n1  0.25\n2  0.5 \n3  3   ",
        "x =\n\n    0.2500    0.5000    3.0000\n",
        "x =\n  Columns 1 through 2\n    0.2500    0.5000\n  Column 3\n    3.0000",
        "3-element Vector{Float64}:\n 0.25\n 0.5\n 3.0",
        "1\u00d73 Matrix{Float64}:\n 0.25  0.5  3.0",
        "x = [0.25, 0.5,\n     3]",
        "x <- c(0.25, 0.5, 3)",
        "Out[2]: array([0.25, 0.5 , 3.  ],\n      dtype=float32)",
        "tensor([0.2500, 0.5000, 3.0000], grad_fn=<AddBackward0>)",
        "[np.float64(0.25), np.float64(0.5), np.int64(3)]",
        "[0.25][0.5][3]",
        "```\n,x\n0,0.25\n1,0.5\n2,3\n```",
        'My points\n"0.25","0.5","3"',
        "n = 3\n0.25\n0.5\n3",
        "Sampling 1 000 ...\nx\n0.25 0.5 3",
    ],
)
def test_clear_layouts(text):
    assert read(text) == read(text.replace("\n", "\r\n")) == [0.25, 0.5, 3]


@pytest.mark.parametrize(
    ("text", "points"),
    [
        ("[1][2]", [1, 2]),
        ("[1] [2]", [1, 2]),
        ("[1]\n[2]", [1, 2]),
        ("[[1,2],[3,4]]", [1, 2, 3, 4]),
        ("[[0 0.25]\n [1 0.5]]", [0, 0.25, 1, 0.5]),
        ("0 0.5\n1 1.5", [0, 0.5, 1, 1.5]),
        ("1 100 200", [1, 100, 200]),
        ("0.5 1 234.5", [0.5, 1, 234.5]),
        ("0,5 100,5", [0.5, 100.5]),
        ("0,5\n1,5\n2,5", [0.5, 1.5, 2.5]),
        (";0\n;0,5", [0, 0.5]),
        ("     Points\n0.25 0.50\n0.75 1.00", [0.25, 0.5, 0.75, 1]),
        ("      x\n1 234.5\n2 345.5", [234.5, 345.5]),
    ],
)
def test_points_that_resemble_labels_or_groups(text, points):
    assert read(text) == points


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 234,5", "thousands.*'1 234,5' on line 1"),
        ("      x\n1 234,5\n2 345,5", "thousands.*line 2"),
        ("5\n1 000", "thousands.*line 2"),
        ("999.5\n1 234.5", "line 2 is ambiguous"),
        ("1\n1 1/2", "line 2 is ambiguous"),
        ("0.5,1,000", "ambiguous"),
        ("[1,2]\n[3,4]", "ambiguous"),
        ("1'5", "invalid"),
        ("0    0.5\n1    1.5", "row numbers"),
        ("0,0.25\n1,0.5", "row numbers"),
        ("1. 0.25\n2. 0.5", "row numbers"),
        (",x\n0,0.25\n1,\n", "one point.*line 3"),
        (",x,y\n0,1,2", "one column"),
        ("      x  y\n0  0.25  1", "one column"),
        ("      0  1\n0  0.25  1", "one column"),
        ("     [,1] [,2]\n[1,]    1    2", "one column"),
        ("[1] 1 2\n[5] 5 6", r"line 2, where R would print \[3\]"),
        ("[0 1 ... 8 9]", "leaves points out"),
        ("        x\n  1: 0.25\n ---\n100: 0.50", "leaves points out.*line 3"),
        ("\u2502 --- \u2502\n\u2502 0.25 \u2502", "must be a number"),
        ("Index([0.25, 0.5], dtype='float64')", "no numbers, and skipped the header"),
        ("9-element Vector{Int64}:\n 1\n \u22ee\n 9", "leaves points out.*line 3"),
        ("      x\n  <dbl>\n1  0.25\n# \u2139 90 more rows", "leaves points out.*line 4"),
        ("array([1, 2,\n 3,", "never ends"),
        ("array([1], dtype=int32), array([2], dtype=int32)", "line 1"),
        ("c(1,2)\nc(3,4)", "ambiguous"),
        ("x =\n   1.0e+03 *\n    0.2500", "scale factor.*line 2"),
        ("Columns 1 through 2\n1 2\n4 5\nColumn 3\n3\n6", "one row"),
        ("x: 0.25, 0.5,\n0.75", "line 1"),
    ],
)
def test_unclear_layouts_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (",x\n0,0.25", "row labels"),
        ("# x y\n0.25 7\n0.5 8", "only the column of x"),
        ("1 234.5", "separate points"),
        ("[1,2;3,4]", "decimal commas"),
        ("0,10\n1,20\n2,35", "row numbers"),
        ('x\n0.25\n""\n0.5', "line 3"),
    ],
)
def test_another_possible_reading_gets_a_note(text, note):
    assert note in read_file(text.encode())[1][-1]


@pytest.mark.parametrize(
    "arguments",
    [["[1]", "1", "[2]", "234,5"], ["1", "234,5"], ["[1][234.5]"], [",x\n0,1\n1,234.5"]],
)
def test_arguments(arguments):
    assert [point.rounded() for point in read_arguments(arguments)[0]] == [1, 234.5]


def test_what_numpy_and_pandas_write_reads_back():
    pd = pytest.importorskip("pandas")
    rng = np.random.default_rng(0)
    for _ in range(60):
        n = rng.integers(1, 30)
        x = rng.integers(-4000, 4000, n) / 4 if rng.integers(2) else rng.integers(-9, 2000, n)
        indexes = [
            pd.RangeIndex(n),
            pd.Index(rng.permutation(500)[:n]),
            pd.Index([f"row {k}" for k in range(n)]),
            pd.date_range("2020-01-01", periods=n),
        ]
        index = indexes[rng.integers(4)]
        series = pd.Series(x, index, name=[None, "x", "my points"][rng.integers(3)])
        named = series.rename_axis("i")
        texts = [str(x), repr(x), repr(x[:, None]), repr(list(x)), json.dumps(x.tolist())]
        texts += [str(series), str(series.to_frame()), str(named), str(named.to_frame())]
        texts += [series.to_csv(), series.to_csv(sep="\t"), series.to_csv(sep=";", decimal=",")]
        for text in texts:
            assert read(text) == x.tolist(), text


def test_shortened_printouts_are_refused():
    pd = pytest.importorskip("pandas")
    x = np.arange(2000) / 4
    for thing in (x, x.reshape(-1, 1), pd.Series(x), pd.DataFrame({"x": x})):
        for text in (str(thing), repr(thing)):
            with pytest.raises(ValueError, match="leaves points out"):
                read(text)


@pytest.mark.parametrize(("stream", "name"), [("stdin", "input"), ("stdout", "output")])
def test_a_closed_stream_is_named(capsys, monkeypatch, stream, name):
    with monkeypatch.context() as patch:
        patch.setattr(sys, stream, None)
        with pytest.raises(SystemExit, match="2"):
            main(["haar", "-"])
    assert f"standard {name}" in capsys.readouterr().err


def test_notes_stay_out_of_the_values(capsys, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdin", io.StringIO(",x\n0,0.25"))
        patch.setattr(sys, "stderr", None)
        assert main(["haar", "-"]) == 0
    assert capsys.readouterr().out.split() == ["x", "phi", "psi", "0.25", "1.0", "1.0"]
