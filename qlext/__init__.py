"""Government bond futures, their delivery options, and the curves and rate models around them."""

from qlext.bonds.bond import Bond
from qlext.bonds.conventions import US_TREASURY, BondConventions
from qlext.core.calendars import Calendar
from qlext.core.engine import Engine
from qlext.core.errors import ConvergenceError, InputError, QlextError, QlextWarning
from qlext.core.notation import format_32nds, parse_price
from qlext.curves.curve import YieldCurve
from qlext.curves.fitting import CurveFit, fit_curve, fit_zero_rates
from qlext.curves.forms import NelsonSiegel, Svensson
from qlext.engines.delivery import HJMDeliveryEngine
from qlext.engines.monte_carlo import MonteCarloQualityEngine
from qlext.engines.quality import HJMQualityEngine, ProportionalQualityEngine, QualityOptionResult
from qlext.instruments.basket import Deliverable, DeliveryBasket
from qlext.instruments.bond_future import BondFuture
from qlext.io.prices import read_market
from qlext.market.market import Market
from qlext.market.quote import Quote
from qlext.market.repo import Repo
from qlext.models.base import TermStructureModel
from qlext.models.gaussian_hjm import GaussianHJM
from qlext.models.presets import preset_model

__all__ = [
    "US_TREASURY",
    "Bond",
    "BondConventions",
    "BondFuture",
    "Calendar",
    "ConvergenceError",
    "CurveFit",
    "Deliverable",
    "DeliveryBasket",
    "Engine",
    "GaussianHJM",
    "HJMDeliveryEngine",
    "HJMQualityEngine",
    "InputError",
    "Market",
    "MonteCarloQualityEngine",
    "NelsonSiegel",
    "ProportionalQualityEngine",
    "QlextError",
    "QlextWarning",
    "QualityOptionResult",
    "Quote",
    "Repo",
    "Svensson",
    "TermStructureModel",
    "YieldCurve",
    "fit_curve",
    "fit_zero_rates",
    "format_32nds",
    "parse_price",
    "preset_model",
    "read_market",
]
