"""``python -m pywt_continuous``."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from itertools import chain
from operator import attrgetter
from pathlib import Path
from typing import NoReturn

from ..._functions.closed_form import ClosedFormFunction, ClosedFormWavelet, formula_of
from ..._functions.pair import WaveletPair, continuous
from ..._functions.wavelet_function import WaveletFunction
from ..._lib import checks
from ..._lib.files import replacing
from ..._lib.limits import MAX_DIGITS
from ..compare import comparison_table
from ..plots import comparison_figure
from .reader.points import Point, read_arguments, read_file

# A function, and which part of its values to print.
_Column = tuple[WaveletFunction | ClosedFormFunction, str]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {' '.join(message.split())}\n")


def _parser() -> _Parser:
    parser = _Parser(
        prog="python -m pywt_continuous",
        description="Print a wavelet's scaling function phi and wavelet psi.",
        epilog="Example: python -m pywt_continuous db8 0.25 1.5",
    )
    # argparse would take -1e-3 and -inf for options.
    parser._negative_number_matcher = re.compile(r"-(\d|\.\d|inf)", re.IGNORECASE)  # noqa: SLF001
    parser.add_argument("wavelet", help="a wavelet's name, such as db8 or morl")
    parser.add_argument(
        "x", nargs="*", default=[], help="points such as 0.25 or 1/2, or - for standard input"
    )
    parser.add_argument("--dual", action="store_true", help="use the decomposition functions")
    parser.add_argument(
        "--digits", type=int, metavar="N", help="print N correct digits, at the points as typed"
    )
    parser.add_argument("--nu", type=int, default=0, help="order of derivative (default: 0)")
    parser.add_argument(
        "--compare", action="store_true", help="print the error of PyWavelets' wavefun by level"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="draw phi, psi and that error (needs matplotlib)"
    )
    return parser


def _tell(message: str) -> None:
    # If standard error is closed, print would mix the message with the values.
    if sys.stderr is not None:
        print(message, file=sys.stderr)


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.closed:
        raise ValueError(
            "- reads the points from standard input, which is closed. Pipe them in, or give "
            "them as arguments."
        )
    stream = getattr(sys.stdin, "buffer", None)
    return stream.read() if stream else sys.stdin.read().encode()


def _read_points(arguments: list[str]) -> list[Point]:
    if "-" in arguments and len(arguments) > 1:
        raise ValueError("- reads all the points from standard input; got other points too.")
    points, notes = (
        read_file(_standard_input()) if "-" in arguments else read_arguments(arguments)
    )
    for note in notes:
        _tell(f"note: {note}")
    return points


def _columns_of(wavelet: WaveletPair | ClosedFormWavelet, nu: int) -> dict[str, _Column]:
    suffix = f"^({nu})" if nu else ""
    if isinstance(wavelet, WaveletPair):
        named = zip(("phi", "psi"), wavelet, strict=True)
        return {name + suffix: (f.derivative(nu), "real") for name, f in named}
    psi = wavelet.psi.derivative(nu)
    if formula_of(psi).is_complex:
        return {f"psi{suffix}.{part}": (psi, part) for part in ("real", "imag")}
    return {f"psi{suffix}": (psi, "real")}


def _print_values(functions: dict[str, _Column], points: list[Point], digits: int | None) -> None:
    width = 24
    if digits is None:
        x = [point.rounded() for point in points]
        columns = [map(repr, x)]
        columns += [map(repr, getattr(f(x), part).tolist()) for f, part in functions.values()]
    else:
        width = max(checks.integer("--digits", digits, 1, MAX_DIGITS) + 8, width)
        columns = [map(attrgetter("text"), points)]
        columns += [map(partial(_exact_text, f, digits), points) for f in functions.values()]
    for x_text, *others, last in chain([("x", *functions)], zip(*columns, strict=True)):
        print(f"{x_text:<24}", *(f"{text:<{width}}" for text in others), last)


def _exact_text(column: _Column, digits: int, point: Point) -> str:
    import mpmath

    # Spare digits decide which way the last one rounds.
    function, part = column
    value = function.exact(point.exact, dps=min(digits + 10, MAX_DIGITS))
    return mpmath.nstr(getattr(value, part), digits, strip_zeros=False)


def _save_plot(name: str, pair: WaveletPair, file_name: str) -> None:
    path = Path(file_name if Path(file_name).suffix else f"{file_name}.png")
    figure = comparison_figure(name, pair)
    with replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:])


def _run(options: argparse.Namespace) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        name, pair = options.wavelet.strip().lower(), continuous(options.wavelet)
    for warning in caught:
        _tell(f"warning: {warning.message}")
    for flag in ("dual", "compare", "plot"):
        if getattr(options, flag) and isinstance(pair, ClosedFormWavelet):
            raise ValueError(f"--{flag} applies to discrete wavelets; got {name}. Drop it.")
    points = _read_points(options.x)
    if options.x and not points:
        raise ValueError(f"x must hold points; got {' '.join(options.x)!r:.60}.")
    # Save the plot first, since a closed pipe ends the program while it prints.
    if options.plot:
        _save_plot(name, pair, options.plot)
    if points:
        columns = _columns_of(pair.dual if options.dual else pair, options.nu)
        _print_values(columns, points, options.digits)
    if options.compare:
        print(comparison_table(name, pair))
    if points or options.compare:
        sys.stdout.flush()


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if not (options.x or options.compare or options.plot):
        parser.error("give points x, --compare or --plot FILE; see --help")
    for flag in ("nu", "dual", "digits"):
        if getattr(options, flag) and not options.x:
            parser.error(
                f"--{flag} applies to points x, and none were given; add some, or drop it"
            )
    if sys.stdout is None and (options.x or options.compare):
        parser.error("standard output is closed; send it to a file or a pipe")
    try:
        _run(options)
    except BrokenPipeError:
        # Python flushes standard output again at exit, which would raise the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except KeyboardInterrupt:
        return 130
    except (ValueError, OSError, ImportError, RuntimeError) as error:
        message = str(error).replace("use the pair's .dual", "add --dual")
        parser.error(message.replace("use the pair, not its .dual", "leave out --dual"))
    return 0
