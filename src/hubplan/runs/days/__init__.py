"""The eight stages by day, for `weeks` and `backtest --by day`. `runs/order.py` runs them."""
