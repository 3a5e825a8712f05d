"""Scenarios, portfolios, and the one run over the other."""
