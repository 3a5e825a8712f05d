"""Errors, dates, price notation, the bridge to QuantLib and the engine protocol."""
