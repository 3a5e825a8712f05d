"""Questions about delivery that take more than one valuation."""
