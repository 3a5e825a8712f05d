"""Zero rates from par yields, for many days at once."""

import numpy as np

from qlext.core.arrays import Floats


def par_to_zero_rates(years: Floats, par_yields: Floats) -> Floats:
    """Continuous zero rates from par yields with two coupons a year, by day and by rising maturity.

    Par yields are taken as straight between the maturities that a day has; one under half a year is simple
    interest. A missing yield gives a missing rate, and so does a curve that implies no positive discount.
    """
    half_years = np.arange(1, max(np.ceil(2 * years[-1]), 1) + 1) / 2
    coupons = np.full((len(par_yields), len(half_years)), np.nan)
    for day, row in enumerate(par_yields):
        if (quoted := np.isfinite(row)).any():
            coupons[day] = np.interp(half_years, years[quoted], row[quoted]) / 2
    discounts, annuity = np.empty_like(coupons), np.zeros(len(coupons))
    for place, coupon in enumerate(coupons.T):
        discounts[:, place] = (1 - coupon * annuity) / (1 + coupon)
        annuity += discounts[:, place]
    zeros = -np.log(np.where(discounts > 0, discounts, np.nan)) / half_years
    bonds = np.array([np.interp(years, half_years, row) for row in zeros]).reshape(par_yields.shape)
    rates = np.where(years < 0.5, np.log1p(par_yields * years) / years, bonds)
    return np.where(np.isfinite(par_yields), rates, np.nan)
