"""The quality option without a model, after Reichardt (2009)."""
