"""The plain data that names a pair of functions: what a pickle or a file holds."""

from typing import NamedTuple

from ._filters.bank import Bank
from ._filters.source import Source, bank_of
from ._refinable.existence import Label
from ._refinable.function import Refinable
from ._tables.recipe import Recipe


class Description(NamedTuple):
    """Stored pickles name this class and hold these fields: only add to them."""

    source: Source
    accuracy: str | float
    refinements: int | None
    centered: bool
    dual: bool = False

    @property
    def bank(self) -> Bank:
        return bank_of(self.source)[0]

    def recipe(self, kind: str, order: int = 0) -> Recipe:
        bank = self.bank
        side, other = bank.side(self.dual), bank.side(not self.dual)
        base = Refinable.phi(side) if kind == "phi" else Refinable.psi(side)
        # The paper's axis has the middle of psi's support at 1/2.
        shift = int(sum(base.support) // 2) if self.centered and kind == "psi" else 0
        label = Label(bank.name, self.dual, kind, order, side.low, other.low)
        return Recipe(base, label, self.accuracy, self.refinements, shift)

    def expression(self) -> str:
        """Roughly the code that gives this pair."""
        name = self.bank.name
        arguments = [repr(name) if self.source.filters is None else f"<{name}>"]
        defaults = {"accuracy": "relative", "refinements": None, "centered": False}
        for option, default in defaults.items():
            if getattr(self, option) != default:
                arguments.append(f"{option}={getattr(self, option)!r}")
        return f"continuous({', '.join(arguments)}){'.dual' * self.dual}"
