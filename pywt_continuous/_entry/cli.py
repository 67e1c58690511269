"""``python -m pywt_continuous``."""

import argparse
import re
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .._functions.pair import continuous
from .compare import comparison_table
from .plots import comparison_figure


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
    parser.add_argument("x", nargs="*", type=float, default=[], help="points to evaluate at")
    parser.add_argument("--nu", type=int, default=0, help="order of derivative (default: 0)")
    parser.add_argument(
        "--compare", action="store_true", help="print the error of PyWavelets' wavefun by level"
    )
    parser.add_argument(
        "--plot", metavar="FILE", help="draw phi, psi and that error (needs matplotlib)"
    )
    return parser


def _run(name: str, points: list[float], nu: int, compare: bool, plot: str | None) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pair = continuous(name)
    for warning in caught:
        print(f"warning: {warning.message}", file=sys.stderr)
    if points:
        columns = [points, *(f(points, nu).tolist() for f in pair)]
        suffix = f"^({nu})" if nu else ""
        print(f"{'x':<24} {'phi' + suffix:<24} psi{suffix}")
        for x, phi, psi in zip(*columns, strict=True):
            print(f"{x!r:<24} {phi!r:<24} {psi!r}")
    if compare:
        print(comparison_table(name.lower(), pair))
    if plot:
        comparison_figure(name.lower(), pair).savefig(plot)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options = parser.parse_intermixed_args(arguments)
    if not (options.x or options.compare or options.plot):
        parser.error("give points x, --compare or --plot FILE; see --help")
    if options.nu and not options.x:
        parser.error("--nu applies to points x, and none were given; add some, or drop --nu")
    try:
        _run(options.wavelet, options.x, options.nu, options.compare, options.plot)
    except (ValueError, OSError, ImportError) as error:
        parser.error(str(error))
    return 0
