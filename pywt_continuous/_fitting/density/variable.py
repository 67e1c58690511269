"""One axis of a density."""

from typing import NamedTuple

from ..._tables.description import Description


class Variable(NamedTuple):
    """A sample x has the position (x - origin) / spacing.

    Samples are not converted beforehand, since the linear estimator reads them without a copy.
    """

    description: Description
    origin: float
    spacing: float
    # In x. An open end is infinite.
    bounds: tuple[float, float]
