"""The command line."""

import io
import subprocess
import sys

import numpy as np
import pytest

import pywt_continuous as pc
from pywt_continuous._entry.cli.main import main
from pywt_continuous._entry.cli.reader.points import read_file


def test_prints_values_that_read_back_exactly():
    command = [
        sys.executable,
        "-m",
        "pywt_continuous",
        "DB4",
        "0.25",
        "--nu",
        "1",
        "-1e-3",
        "1.5",
    ]
    lines = subprocess.run(
        command, capture_output=True, text=True, check=True
    ).stdout.splitlines()
    phi, psi = pc.continuous("db4")
    expected = [[x, phi(x, 1), psi(x, 1)] for x in (0.25, -1e-3, 1.5)]
    assert np.loadtxt(lines[1:]).tolist() == expected


def printed(capsys, *arguments):
    assert main(list(arguments)) == 0
    return [line.split() for line in capsys.readouterr().out.splitlines()[1:]]


def test_a_continuous_wavelet_has_one_column_or_two(capsys):
    assert printed(capsys, "morl", "0") == [["0.0", "1.0"]]
    # The slope at 0 is 2 pi i C / sqrt(pi B).
    rows = printed(capsys, "cmor4-1", "0", "--nu", "1", "--digits", "20")
    assert rows == [["0", "0.0", "1.7724538509055160273"]]


@pytest.mark.parametrize(
    "points",
    [
        ["-0.25,", "1.5"],
        ["-0.25;1.5"],
        ["-1/4", "3/2"],
        ["\u22120.25 1.5"],
        ["-0,25;1,5"],
        ["[-.25,1.5]"],
    ],
)
def test_points_as_people_type_them(capsys, points):
    assert printed(capsys, "db2 ", *points) == printed(capsys, "db2", "-0.25", "1.5")


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "text", ["0.25\n1.5", "Größe\r\n\r\n0,25\r\n1,5\r\n", '"x"\r"0,25"\r"1,5"', "0.25, 1.5 # two"]
)
def test_standard_input(capsys, monkeypatch, encoding, text):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode(encoding))))
    assert printed(capsys, "db2", "-") == printed(capsys, "db2", "0.25", "1.5")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n", "ambiguous"),
        ("1,000\n2,500", "ambiguous"),
        ("x,y\n1,2\n3,4", "one column"),
        ("1\ntwo\n", "on line 2"),
        ("x\n", "no numbers"),
        ("1½", "invalid"),
        ("(2.5)", "invalid"),
        ("x\nn/a\n1", "line 2"),
        ("#DIV/0!\n1", "line 1"),
        ("about 0.25\n1", "line 1"),
        ("1\u202f000", "thousands"),
    ],
)
def test_text_that_could_be_misread_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        read_file(text.encode())


def test_any_text_is_read_or_refused():
    rng, pieces = (
        np.random.default_rng(0),
        [*"0123456789" * 2, *',.;/-+e \n\r\t#x\0"', "nan", "inf", "\u2212", "é"],
    )
    read = 0
    for _ in range(3000):
        text = "".join(pieces[k] for k in rng.integers(len(pieces), size=rng.integers(9)))
        try:
            points, _ = read_file(
                text.encode(rng.choice(["utf-8", "utf-16", "utf-16-le"]))[: rng.integers(40)]
            )
        except ValueError as error:
            message = str(error)
        else:
            read, message = read + all(isinstance(p.rounded(), float) for p in points), "must"
        assert "must" in message or "ambiguous" in message
    assert read > 300


def test_dual_and_digits(capsys):
    assert printed(capsys, "db2", "1/2", "--digits", "30") == [
        ["1/2", "0.933012701892219323381861585376", "-0.25" + "0" * 28]
    ]
    assert printed(capsys, "rbio2.2", "1.1", "--dual", "--digits", "25")[0][1] == "0.1" + "0" * 24


def test_a_closed_pipe_is_no_error():
    command = [sys.executable, "-m", "pywt_continuous", "haar", *["0.5"] * 5000]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_failed_plot_keeps_the_old_picture(tmp_path, monkeypatch):
    def fail(self, file, **_):
        file.write(b"half")
        raise OSError("disk full")

    monkeypatch.setattr(pytest.importorskip("matplotlib.figure").Figure, "savefig", fail)
    (tmp_path / "a.png").write_bytes(b"old")
    with pytest.raises(SystemExit):
        main(["haar", "--plot", str(tmp_path / "a.png")])
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_compare(capsys):
    assert main(["db8", "--compare"]) == 0
    table = np.loadtxt(capsys.readouterr().out.splitlines()[2:])
    assert table[7, :2] == pytest.approx([8, 5.4e-3], rel=0.02)
    assert table[4:-1, 1:] / table[5:, 1:] == pytest.approx(2, rel=0.01)


@pytest.mark.parametrize(("name", "most"), [("db2", 1e-14), ("rbio1.3", 1e-14), ("sym4", 1e-10)])
def test_compare_reports_the_identity(name, most, capsys):
    assert main([name, "--compare"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert "np.convolve" in lines[14]
    plain, convolved = np.loadtxt(lines[2:]), np.loadtxt([line[1:] for line in lines[15:]])
    assert convolved.shape == plain.shape
    assert 0 < convolved[:, 1:].max() < most


def test_plot_with_an_unbounded_side(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    assert main(["bior2.2", "--plot", str(tmp_path / "a.png"), "--compare"]) == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "unbounded" in capsys.readouterr().out


def test_plot_without_matplotlib(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(SystemExit):
        main(["haar", "--plot", str(tmp_path / "a.png")])
    assert 'pip install ".[plot]"' in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ("db88 1", "Did you mean"),
        ("morl 1 --dual", "--dual applies to discrete"),
        ("morl --compare", "--compare applies to discrete"),
        ("db2 1 --nu 1", "db3"),
        ("db2 1 --nu -1", "nu must be at least 0"),
        ("db2 one", "invalid float value"),
        ("db2", "give points"),
        ("db2 --compare --nu 1", "--nu applies to points"),
        ("", "required"),
        ("db2 0,5", "ambiguous"),
        ("db2 1,234.5", "ambiguous"),
        ("db2 1/0", "invalid float value"),
        ("db2 1e999999999", "invalid float value"),
        ("db2 1 --digits 0", "--digits must be"),
        ("db2 1 -", "standard input"),
        ("rbio2.2 1", "add --dual"),
        ("bior2.2 1 --dual", "leave out --dual"),
    ],
)
def test_an_error_is_one_line(capsys, arguments, text):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    out, err = capsys.readouterr()
    assert (stop.value.code, out, err.count("\n")) == (2, "", 1)
    assert text in err
