"""Estimates from history. These need statsmodels and arch, which are imported only when one runs."""
