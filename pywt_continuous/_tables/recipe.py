"""Everything that decides one function's tables."""

import json
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

from .._filters.mask import IDENTITY
from .._lib.caching import cached_property
from .._refinable.existence import Label, require_values
from .._refinable.refinable import Refinable
from .._refinable.smoothness import max_derivative
from .description import Description


@dataclass(frozen=True, eq=False)
class Recipe:
    """Small and picklable: this is what travels between processes, never the tables."""

    description: Description
    # "phi", "psi", or "basis" for the function whose differences are a derivative of phi.
    kind: str
    # The order of derivative; negative for an antiderivative.
    order: int = 0
    basis_order: int = 0

    @cached_property
    def base(self) -> Refinable:
        """phi or psi itself, whatever the order."""
        side = self.description.side
        return Refinable.phi(side) if self.kind != "psi" else Refinable.psi(side)

    @cached_property
    def function(self) -> Refinable:
        if self.kind == "basis":
            # Derivatives of this are counted beyond the order that it is the basis for.
            mask = self.base.derivative(self.basis_order).mask
            return Refinable(mask, IDENTITY, 0, 0).derivative(self.order - self.basis_order)
        return self.base.derivative(self.order)

    @cached_property
    def centring(self) -> int:
        """How far the function is moved left, to put the middle of psi at 1/2."""
        centred = self.description.centered and self.kind == "psi"
        return int(sum(self.base.support) // 2) if centred else 0

    @property
    def support(self) -> tuple[float, float]:
        start, end = (self.function if self.kind == "basis" else self.base).support
        return start - self.centring, end - self.centring

    @property
    def label(self) -> Label:
        pair = self.description
        masks = pair.side.low, pair.other_side.low
        return Label(
            pair.bank.name, pair.dual, self.kind.replace("basis", "phi"), self.order, *masks
        )

    @cached_property
    def key(self) -> str:
        """What makes recipes equal. As a string, it is hashed only once."""
        options = self.description.accuracy, self.description.refinements
        return repr((self.function, *options, self.centring))

    @cached_property
    def text(self) -> str:
        """The recipe as JSON, from which `recipe_of_text` restores it in any process."""
        return json.dumps([self.description.plain(), self.kind, self.order, self.basis_order])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Recipe) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (self.description, self.kind, self.order, self.basis_order)

    @cached_property
    def _derivatives(self) -> dict[int, Self]:
        return {}

    def derivative(self, order: int) -> Self:
        """The recipe for a derivative, or an antiderivative. Raises if that has no values."""
        if order not in self._derivatives:
            self.check_values(order)
            self._derivatives[order] = replace(self, order=self.order + order)
        return self._derivatives[order]

    @cached_property
    def integral(self) -> Self:
        """The antiderivative at full accuracy, whatever this recipe's options are."""
        precise = self.description._replace(accuracy="relative", refinements=None)
        return type(self)(precise, self.kind, self.order).derivative(
            0 if self.function.is_zero else -1
        )

    def has_values(self, order: int) -> bool:
        return self.order + order <= max_derivative(self.base.mask)

    def check_values(self, order: int = 0) -> None:
        """Raise ValueError if this derivative is unbounded or does not exist."""
        require_values(type(self)(self.description, self.kind, self.order + order).label)


@lru_cache(maxsize=1024)
def recipe_of_text(text: str) -> Recipe:
    description, *rest = json.loads(text)
    return Recipe(Description.of_plain(description), *rest)
