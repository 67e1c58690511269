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

from ..._functions.pair import WaveletPair, continuous
from ..._functions.wavelet_function import WaveletFunction
from ..._lib import checks
from ..._lib.files import replacing
from ..._lib.limits import MAX_DIGITS
from ..compare import comparison_table
from ..plots import comparison_figure
from .reader.points import Point, read_arguments, read_file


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
    parser.add_argument("wavelet", help="a discrete wavelet's name, such as db8")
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


def _print_values(pair: WaveletPair, points: list[Point], nu: int, digits: int | None) -> None:
    functions, width = [f.derivative(nu) for f in pair], 24
    if digits is None:
        x = [point.rounded() for point in points]
        columns = [map(repr, x), *(map(repr, f(x).tolist()) for f in functions)]
    else:
        width = max(checks.integer("--digits", digits, 1, MAX_DIGITS) + 8, width)
        columns = [map(attrgetter("text"), points)]
        columns += [map(partial(_exact_text, f, digits), points) for f in functions]
    suffix = f"^({nu})" if nu else ""
    for x_text, phi, psi in chain(
        [("x", f"phi{suffix}", f"psi{suffix}")], zip(*columns, strict=True)
    ):
        print(f"{x_text:<24} {phi:<{width}} {psi}")


def _exact_text(function: WaveletFunction, digits: int, point: Point) -> str:
    import mpmath

    # Spare digits decide which way the last one rounds.
    value = function.exact(point.exact, dps=min(digits + 10, MAX_DIGITS))
    return mpmath.nstr(value, digits, strip_zeros=False)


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
    points = _read_points(options.x)
    if options.x and not points:
        raise ValueError(f"x must hold points; got {' '.join(options.x)!r:.60}.")
    # Save the plot first, since a closed pipe ends the program while it prints.
    if options.plot:
        _save_plot(name, pair, options.plot)
    if points:
        _print_values(pair.dual if options.dual else pair, points, options.nu, options.digits)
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
