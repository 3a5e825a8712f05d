"""Charts from results. Each takes `ax=None` and returns Matplotlib axes; Matplotlib loads on first use."""
