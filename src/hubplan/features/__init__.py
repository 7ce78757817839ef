"""What a model may see: the history cut at an origin, its calendar, drivers and lags."""
