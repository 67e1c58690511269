"""The command line."""

import subprocess
import sys

import numpy as np
import pytest

import pywt_continuous as pc
from pywt_continuous._entry.cli import main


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


def test_compare(capsys):
    assert main(["db8", "--compare"]) == 0
    table = np.loadtxt(capsys.readouterr().out.splitlines()[2:])
    assert table[7, :2] == pytest.approx([8, 5.4e-3], rel=0.02)
    assert table[4:-1, 1:] / table[5:, 1:] == pytest.approx(2, rel=0.01)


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
        ("morl 1", "ContinuousWavelet"),
        ("db2 1 --nu 1", "db3"),
        ("db2 1 --nu -1", "nu must be at least 0"),
        ("db2 one", "invalid float value"),
        ("db2", "give points"),
        ("db2 --compare --nu 1", "--nu applies to points"),
        ("", "required"),
    ],
)
def test_an_error_is_one_line(capsys, arguments, text):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    out, err = capsys.readouterr()
    assert (stop.value.code, out, err.count("\n")) == (2, "", 1)
    assert text in err
