"""`parts forecast` and `parts backtest`: each part's demand in the months to come."""
