"""Recover signals from a bank's coefficients, and choose how much to damp them."""

from collections.abc import Callable, Sequence

import numpy as np

from .._lib import checks
from .._lib.types import Floats
from .end_steps import is_from_end_steps
from .normal_equations import CorrelationMatrix, balanced_weights, mixed

_ITERATIONS, _TOLERANCE, _ROUGH_TOLERANCE = 1000, 1e-13, 1e-6
# The sketch has this many kernels, each a random sum of all the bank's.
_SKETCHED = 4
# The scales are complete if a random signal is recovered to this error in this many iterations.
_RECOVERED, _PROBING_ITERATIONS = 1e-7, 100
# A frequency with less power than the first is reported as missing. The damping is then at least
# the second, which shrinks the other frequencies by damping / power, or under 1%.
_WEAK, _LEAST_DAMPING = 1e-4, 1e-6
# A smaller relative misfit counts as rounding, even in float64, which may hold float32's values.
_LEAST_EDIT = 1e-5
# The dampings that are tried for edited coefficients.
_LADDER = np.array([1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7])
# The error power that a misfit adds to the signal, over that which a scrambled copy adds. Real
# misfits peak at the ends and are correlated across scales. Tuned on a sweep of edits.
_LEAK = 150
# The search stops when the next damping changes the signal by less than the first share. It warns
# if the damping after the chosen one changes it by more than the second.
_SETTLED, _UNSTEADY = 1e-4, 0.1


class Inversion:
    """Arrays have the shape (rows, kernels, length) or (rows, length). Each row is one signal.

    `warn_of_other_origin` takes coefficients, and tells whether other kernels made them.
    """

    def __init__(
        self,
        kernels: Sequence[Floats],
        length: int,
        parts: int,
        tick: Callable[[], None],
        warn_of_other_origin: Callable[[np.ndarray], bool],
    ) -> None:
        self._weights, frequencies, power = balanced_weights(kernels, length, parts)
        weighted = [weight * each for weight, each in zip(self._weights, kernels, strict=True)]
        self._bank, self.tick = CorrelationMatrix(weighted, length), tick
        self._mixing = np.random.default_rng(0).standard_normal((_SKETCHED, len(kernels)))
        self._mixing /= _SKETCHED**0.5
        self._sketch = CorrelationMatrix(mixed(self._mixing, weighted), length)
        self._warn_of_other_origin = warn_of_other_origin
        is_complete = self._recovers_any_signal(frequencies, power)
        self.least_damping = 0.0 if is_complete else _LEAST_DAMPING
        self._weak = f"the frequencies {_bands(frequencies, power)} cycles a sample"
        self._remedy = (
            f"For all of it, use scales that rise geometrically from 1 to about {length}."
        )
        if not is_complete:
            checks.warn(
                f"The scales leave out {self._weak}, so the result lacks them. {self._remedy}"
            )

    def _recovers_any_signal(self, frequencies: Floats, power: Floats) -> bool:
        """Whether A has full rank in practice. The ends can give it that despite a weak band."""
        length = self._bank.length
        if power[frequencies * length >= 1].min(initial=1) > 0.1 and length > 8:
            return True
        if np.diff(frequencies)[power[1:] < 1e-12].sum() * length > 32:
            return False
        probe = np.random.default_rng(0).standard_normal((1, length))
        return any(
            np.abs(self._attempt(bank, bank.normal(probe)) - probe).max() < _RECOVERED
            for bank in (self._sketch, self._bank)
        )

    def _attempt(self, bank: CorrelationMatrix, b: Floats) -> Floats:
        """As near to the undamped solution as a few iterations come."""
        return bank.solve(b, np.zeros(len(b)), 1e-15, _PROBING_ITERATIONS, self.tick)[0]

    def _solved(
        self,
        b: Floats,
        damping: Floats,
        tolerance: float = _TOLERANCE,
        start: Floats | None = None,
    ) -> Floats:
        x, residuals = self._bank.solve(b, damping, tolerance, _ITERATIONS, self.tick, start)
        if residuals.max() > 100 * tolerance:
            checks.warn(
                f"icwt did not converge: after {_ITERATIONS} iterations with damping "
                f"{damping[residuals.argmax()]:.2g}, the relative residual is "
                f"{residuals.max():.1e}. Raise damping, or use more scales.",
                RuntimeWarning,
            )
        return x

    def signals(self, coefficients: np.ndarray, damping: Floats | None) -> tuple[Floats, Floats]:
        """The signals, and the damping of each. It is chosen here if it is None."""
        units = np.maximum(coefficients.max(axis=(1, 2)), -coefficients.min(axis=(1, 2)))
        units = np.where(units > 0, units, 1.0).astype(float)[:, None]

        targets = coefficients / units[:, None]
        targets *= self._weights[:, None]
        b, is_chosen = self._bank.transposed(targets), damping is None
        damping = np.full(len(b), self.least_damping) if damping is None else damping
        guess = None
        if not (self.least_damping or damping.any()):
            # Untouched coefficients solve the sketch's equations too, at a fraction of the cost.
            guess = self._attempt(self._sketch, self._sketch.transposed(self._mixing @ targets))
        x = self._solved(b, damping, start=guess)
        if not is_chosen and damping.all():
            self._warn_of_other_origin(coefficients)
            return x * units, damping
        misfits, sizes = self._bank.forward(x), np.einsum("ijk,ijk->i", targets, targets)
        np.subtract(targets, misfits, out=misfits)
        misses = np.einsum("ijk,ijk->i", misfits, misfits)
        # Rounding, and the least damping itself, account for this much.
        rounding = max(1e3 * float(np.finfo(coefficients.dtype).eps), _LEAST_EDIT)
        is_explained = np.any(misses > rounding**2 * sizes) and self._warn_of_other_origin(
            coefficients
        )
        edited = is_chosen & (misses > rounding**2 * sizes + damping * np.sum(x * x, 1))
        if (exact := ~edited & (damping == 0)).any():
            # One step of iterative refinement, since A'A has the square of A's condition.
            again = self._bank.transposed(misfits if exact.all() else misfits[exact])
            x[exact] += self._bank.solve(again, damping[exact], 1e-4, _ITERATIONS, self.tick)[0]
        for row in np.flatnonzero(edited):
            some = slice(row, row + 1)
            damping[row], start = self._best_damping(b[row], misfits[row])
            x[some] = self._solved(b[some], damping[some], start=start[None])
            if not is_explained and is_from_end_steps(
                self._bank, targets[row], misfits[row], x[row]
            ):
                checks.warn(
                    "The edits cut into the steps at the signal's ends, beyond which cwt takes "
                    "it to be 0. The steps dwarf the rest, so this can spoil all of the result. "
                    "Subtract the mean or trend before cwt, and add it back after icwt."
                )
        return x * units, damping

    def _best_damping(self, b: Floats, misfit: Floats) -> tuple[float, Floats]:
        """The damping of least estimated error for one signal, and a rough solution with it.

        Less damping lowers the bias at frequencies of low power, and amplifies the misfit there.
        The amplification is estimated by solving for two scrambled copies of the misfit.
        """
        signs = np.random.default_rng(0).choice([-1.0, 1.0], len(misfit))
        copies = [
            self._bank.transposed(misfit[None] * signs[:, None]),
            self._bank.transposed(np.roll(misfit[None], len(b) // 2, axis=2)),
        ]
        rights, ladder = np.vstack([b, *copies]), _LADDER[self.least_damping <= _LADDER]
        found = self._solved(rights, np.full(3, ladder[0]), _ROUGH_TOLERANCE)
        signals, changes, step = [found[0]], [], np.zeros_like(found)
        for damping in ladder[1:]:
            # Where the power is far above the damping, each step is a tenth of the one before.
            before = found
            found = self._solved(rights, np.full(3, damping), _ROUGH_TOLERANCE, found + step / 10)
            step = found - before
            signals.append(found[0])
            changes.append(np.sum(step**2, axis=1))
            if changes[-1][0] < _SETTLED**2 * np.sum(found[0] ** 2):
                break
        gains = [own - _LEAK * np.mean(leaks) for own, *leaks in changes]
        best = int(np.argmax(np.cumsum([0, *gains])))
        if changes[min(best, len(changes) - 1)][0] > _UNSTEADY**2 * np.sum(signals[best] ** 2):
            checks.warn(
                f"The result depends on the damping: the scales barely see {self._weak}, so "
                f"edited coefficients do not determine that part. {self._remedy}"
            )
        return ladder[best], signals[best]

    def transposed(self, signals: np.ndarray, damping: Floats) -> Floats:
        """The transpose of `signals`, at a fixed damping."""
        units = np.abs(signals).max(axis=1, keepdims=True).astype(float)
        units[units == 0] = 1
        result = self._bank.forward(self._solved(signals / units, damping) * units)
        result *= self._weights[:, None]
        return result


def _bands(frequencies: Floats, power: Floats) -> str:
    """The intervals that have too little power, joined across narrow gaps."""
    weak = np.flatnonzero(power <= max(_WEAK, power.min()))
    lows, highs = (frequencies[np.clip(weak + step, 0, len(power) - 1)] for step in (-1, 1))
    breaks = np.flatnonzero((lows[1:] > 1.5 * highs[:-1]) & (np.diff(weak) > 1))
    ends = zip(lows[np.r_[0, breaks + 1]], highs[np.r_[breaks, -1]], strict=True)
    bands = (dict.fromkeys(f"{end:.2g}" for end in band) for band in ends)
    return " and ".join(
        ("from " * (k == 0) if len(band) > 1 else "near ") + " to ".join(band)
        for k, band in enumerate(bands)
    )
