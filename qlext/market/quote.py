"""A bond's quote, and the record of a row that gave none."""

from dataclasses import dataclass

from qlext.bonds.bond import Bond
from qlext.core.checks import decimal_rate, positive
from qlext.core.errors import InputError
from qlext.core.frozen import set_fields
from qlext.core.notation import parse_price


@dataclass(frozen=True)
class Quote:
    """Clean prices per 100, as numbers or 32nds. `repo` is the bond's own rate, where it is special."""

    bond: Bond
    price: float
    bid: float | None = None
    ask: float | None = None
    repo: float | None = None
    conversion_factor: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.bond, Bond):
            raise InputError(f"A quote's bond is {self.bond!r}; give a Bond.")
        name = self.bond.id
        set_fields(self, price=parse_price(self.price, name=f"{name}: price"))
        if self.bid is not None:
            set_fields(self, bid=parse_price(self.bid, name=f"{name}: bid"))
        if self.ask is not None:
            set_fields(self, ask=parse_price(self.ask, name=f"{name}: ask"))
        if self.repo is not None:
            set_fields(self, repo=decimal_rate(self.repo, f"{name}: repo"))
        if self.conversion_factor is not None:
            set_fields(self, conversion_factor=positive(self.conversion_factor, f"{name}: conversion_factor"))


@dataclass(frozen=True, kw_only=True)
class LeftOut:
    """A row of a price file that is not among the quotes. `bond` is set where only the price was missing."""

    id: str
    reason: str
    row: int | None = None
    bond: Bond | None = None
