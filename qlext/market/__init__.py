"""One day's quotes, curve and repo."""
