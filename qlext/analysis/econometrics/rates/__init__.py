"""Models of interest rates, estimated from their history."""
