"""The plain data that names a pair of functions: what a pickle or a file holds."""

from typing import Any, NamedTuple, Self

from .._filters.bank import Bank, Side
from .._filters.source import Source, bank_of
from .._lib.types import Accuracy


class Description(NamedTuple):
    """Stored pickles hold these fields, so only ever add to them."""

    source: Source
    accuracy: Accuracy
    refinements: int | None
    centered: bool
    dual: bool = False

    @property
    def bank(self) -> Bank:
        return bank_of(self.source)[0]

    @property
    def side(self) -> Side:
        """The filters that define this pair's phi and psi."""
        return self.bank.side(self.dual)

    @property
    def other_side(self) -> Side:
        """The filters of the dual pair, which compute this pair's coefficients."""
        return self.bank.side(not self.dual)

    def plain(self) -> tuple[Any, ...]:
        """The fields as built-in types, which name no class of this package."""
        return tuple(self.source), *self[1:]

    @classmethod
    def of_plain(cls, fields: Any) -> Self:
        """The inverse of `plain`, also after JSON has turned its tuples into lists."""
        (name, filters, *wavefun), *options = fields
        return cls(Source(name, filters and tuple(map(tuple, filters)), *wavefun), *options)

    def expression(self) -> str:
        """Roughly the code that gives this pair."""
        name = self.bank.name
        arguments = [repr(name) if self.source.filters is None else f"<{name}>"]
        maker = "continuous"
        if self.source.is_mask:
            maker, arguments = "scaling_function", [repr(self.source.float_filters()[0].tolist())]
        defaults = {"accuracy": "relative", "refinements": None, "centered": False}
        for option, default in defaults.items():
            if getattr(self, option) != default:
                arguments.append(f"{option}={getattr(self, option)!r}")
        return f"{maker}({', '.join(arguments)}){'.dual' * self.dual}"
