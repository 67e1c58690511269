"""The coefficients of a function: its inner products with the dual phi, then a pyramid."""

from .._refinable.smoothness import holder_exponent
from .._sums.quadrature import Sampler, inner_products, warn_if_missed
from .._tables.description import Description
from .._tables.recipe import Recipe
from .pyramid import DenseBand, pyramid
from .resolution import check_count


def project(
    sample: Sampler,
    ends: tuple[float, float],
    grain: float,
    description: Description,
    levels: tuple[int, int],
    tol: float,
) -> list[DenseBand]:
    """The function between `ends`, where `sample` tells apart points `grain` or more apart.

    All three count in steps, which are 2**(finest - 1) positions long.
    """
    (low, high), finest, dual = ends, levels[0], description.other_side
    check_count(low, high, finest, "interval")
    if not low < high:
        raise ValueError(
            "interval must have ends that differ in (x - origin) / spacing; got two that both "
            f"round to {low * 2.0 ** (finest - 1):.3g}. Set an origin near it."
        )
    if not Recipe(description._replace(dual=not description.dual), "phi").has_values(-1):
        raise ValueError(
            "wavelet must have a dual phi that can be integrated, since the coefficients are "
            f"integrals of func times it; got {description.bank.name}, whose dual phi has the "
            f"Hölder exponent {holder_exponent(dual.low):.4g}. Use a smoother wavelet, or "
            "from_samples, which needs no such integrals."
        )
    first, products, error = inner_products(sample, dual.low, low, high, tol, grain)
    warn_if_missed(tol, error)
    unit = 2.0 ** ((finest - 1) / 2)
    return pyramid([description], [first - dual.low_start], products, unit, levels)
