import pickle

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import approx_fprime

import qlext as qx
from qlext.curves.nelson_siegel import rates_and_gradient
from qlext.curves.problem import PriceProblem
from qlext.samples import USM06_CURVE
from tests.support.data import reference_market
from tests.support.made_up import DATE, ZB_ROWS, made_up_market
from tests.support.quantlib_fit import quantlib_svensson_errors


def priced_off(form):
    curve = qx.YieldCurve(form, DATE)
    bonds = [qx.Bond(id=str(n), coupon=0.02 + n % 4 / 100, maturity=f"{2025 + n}-05-15") for n in range(30)]
    day = bonds[0].settlement(DATE)
    prices = {
        bond.id: sum(amount * curve.discount(paid) for paid, amount in bond.cash_flows(day).items())
        / curve.discount(day)
        - bond.accrued(day)
        for bond in bonds
    }
    return bonds, prices


@pytest.mark.parametrize(
    ("method", "form"),
    [
        ("svensson", USM06_CURVE),
        ("svensson", qx.Svensson(beta0=0.01, beta1=-0.016, beta2=-0.02, beta3=0.01, tau1=6.0, tau2=1.0)),
        ("nelson-siegel", qx.NelsonSiegel(beta0=0.05, beta1=-0.02, beta2=0.03, tau1=2.5)),
    ],
)
def test_fit_recovers_a_known_curve(method, form):
    fit = qx.fit_curve(*priced_off(form), DATE, method=method)
    assert fit.converged
    assert fit.parameters == pytest.approx(vars(form), abs=1e-4)


def test_svensson_on_an_ordinary_curve():
    months = [3, 6, 12, 24, 36, 48, 60, 84, 108, 120, 180, 240, 360]
    percent = [3.364, 4.348, 4.826, 4.747, 4.793, 4.810, 4.845, 4.989, 5.193, 5.289, 5.674, 5.836, 5.846]
    fit = qx.fit_zero_rates({f"{m}M": rate / 100 for m, rate in zip(months, percent, strict=True)}, DATE)
    short, long = sorted((fit.parameters["tau1"], fit.parameters["tau2"]))
    assert fit.converged
    assert 0 < 1.5 * short <= long
    assert max(abs(fit.parameters[f"beta{n}"]) for n in range(4)) < 0.15
    assert fit.yield_rmse < 5e-4


def test_jacobian_matches_differences():
    bonds, prices = priced_off(USM06_CURVE)
    problem = PriceProblem(bonds, np.array(list(prices.values())), DATE, "duration")
    at = np.array([0.04, -0.01, 0.02, 0.03, 0.5, 1.7])
    numeric = approx_fprime(at, lambda x: problem.errors(rates_and_gradient(x, problem.years)[0]), 1e-8)
    assert problem.jacobian(*rates_and_gradient(at, problem.years)) == pytest.approx(numeric, abs=1e-4)


def test_fits_real_prices_better_than_quantlib_by_its_weights():
    market = reference_market()
    fit = market.fit_curve(weights="duration")
    theirs = quantlib_svensson_errors(market, fit.residuals.index) * fit.residuals.weight
    assert fit.weighted_rmse < np.sqrt((theirs**2).mean())
    assert market.fit_curve().price_rmse < 0.51


def test_a_basket_alone_gets_a_flat_curve():
    market = made_up_market(ZB_ROWS, curve=None)
    assert market.curve_fit.method == "flat"
    assert market.curve.zero_rate("10Y") == pytest.approx(2 * np.log(1 + 0.0575 / 2), abs=5e-4)
    with pytest.raises(qx.InputError, match="at least 6 bonds"):
        market.fit_curve("svensson")


def test_quantlib_curve_is_read_by_date_and_pickles():
    theirs = ql.FlatForward(ql.Date(2, 1, 2024), 0.04, ql.Thirty360(ql.Thirty360.BondBasis), ql.Compounded)
    curve = qx.YieldCurve(theirs, DATE)
    expected = theirs.discount(ql.Date(15, 5, 2040)) / theirs.discount(ql.Date(9, 9, 2024))
    assert curve.discount("2040-05-15") == pytest.approx(expected, rel=1e-13)
    assert pickle.loads(pickle.dumps(curve)).discount("2040-05-15") == pytest.approx(expected, rel=1e-13)
    assert curve.to_quantlib() is theirs


def test_own_curve_goes_to_quantlib():
    curve = qx.YieldCurve.from_zero_rates({"1Y": 0.03, "2Y": 0.04}, "2025-01-01")
    assert curve.forward_rate("1Y", "2Y") == pytest.approx(0.05)
    assert curve.to_quantlib().discount(ql.Date(1, 1, 2027)) == pytest.approx(np.exp(-0.08))
    assert curve.seen_from("2026-01-01").zero_rate("1Y") == pytest.approx(0.05)


def test_shift_moves_quotes_and_curve_together():
    bonds, prices = priced_off(qx.NelsonSiegel(beta0=0.05, beta1=-0.02, beta2=0.03, tau1=2.5))
    _, expected = priced_off(qx.NelsonSiegel(beta0=0.06, beta1=-0.02, beta2=0.03, tau1=2.5))
    market = qx.Market(date=DATE, quotes=[qx.Quote(bond, prices[bond.id]) for bond in bonds])
    assert dict(market.shifted(0.01).prices) == pytest.approx(expected)
    assert market.shifted(0.01).curve.zero_rate("5Y") == pytest.approx(market.curve.zero_rate("5Y") + 0.01)
    assert dict(market.shifted().prices) == dict(market.prices) == prices
