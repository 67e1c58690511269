"""Which derivatives exist, and what to say about those that do not."""

from dataclasses import dataclass

from .._filters.builtin.catalog import builtin_bank, family_of
from .._filters.mask import Mask
from .smoothness import holder_exponent, max_derivative


@dataclass(frozen=True)
class Label:
    """Which function of which wavelet this is, for messages."""

    wavelet: str
    dual: bool
    kind: str
    # The order of derivative; negative for an antiderivative.
    order: int
    # The masks of this side's phi and of the other side's.
    mask: Mask
    other_mask: Mask

    def __str__(self) -> str:
        two_sided = self.mask != self.other_mask
        side = f"{_side_name(self.dual)} " if two_sided else ""
        return f"{self.wavelet}'s {side}{self.kind}"


def _side_name(dual: bool) -> str:
    return "decomposition" if dual else "reconstruction"


def require_values(label: Label) -> None:
    """Raise if the function that `label` names has no values to give."""
    if label.order <= max_derivative(label.mask):
        return
    exponent = f"its Hölder exponent is {holder_exponent(label.mask):.4g}"
    if label.order <= 0:
        subject = f"antiderivative {-label.order} of {label}" if label.order else label
        other = "the pair, not its .dual" if label.dual else "the pair's .dual"
        remedy = (
            f"The {_side_name(not label.dual)} side works: use {other}."
            if max_derivative(label.other_mask) >= 0
            else "Use a smoother wavelet."
        )
        raise ValueError(f"{subject} is unbounded, so it has no values: {exponent}. {remedy}")
    raise ValueError(
        f"nu must be below the Hölder exponent: {label} has no derivative of order "
        f"{label.order}, as {exponent}. {_smoother_wavelet(label)}"
    )


def _smoother_wavelet(label: Label) -> str:
    family = family_of(label.wavelet)
    for name in family:
        if holder_exponent(builtin_bank(name).side(label.dual).low) > label.order:
            return f"The first wavelet of its family that has it is {name}."
    lacking = "No wavelet of its family has it. " if family else ""
    return f"{lacking}Use a lower order, or a smoother wavelet."
