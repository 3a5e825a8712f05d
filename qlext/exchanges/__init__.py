"""Contract terms as dated data, one module an exchange."""
