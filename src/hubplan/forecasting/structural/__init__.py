"""A Gaussian process of level, trend, season, calendar and shocks, averaged over its priors."""
