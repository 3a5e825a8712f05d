"""Yield curves, their parametric forms, and fitting."""
