"""Static arbitrage among quotes with bid and ask, after Balbás, Longarela and Pardo (1999)."""
