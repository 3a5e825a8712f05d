"""A money-market yield, as gilts are quoted in their last year."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SimpleYield:
    """`dirty × (1 + y T) = Σ amount × (1 + y (T − t))`, where `T` is the time of the last payment.

    Attributes:
        total, reinvested: `Σ amount` and `Σ amount × (T − t)`.
    """

    years: float
    total: float
    reinvested: float

    def dirty_price(self, rate: float) -> float:
        return (self.total + rate * self.reinvested) / (1 + rate * self.years)

    def rate(self, dirty_price: float) -> float:
        return (self.total - dirty_price) / (dirty_price * self.years - self.reinvested)

    def duration(self, rate: float) -> float:
        return self.years / (1 + rate * self.years) - self.reinvested / (self.total + rate * self.reinvested)

    def convexity(self, rate: float) -> float:
        return 2 * self.duration(rate) * self.years / (1 + rate * self.years)
