"""Calibration, risk, scenarios, arbitrage, econometrics and history."""
