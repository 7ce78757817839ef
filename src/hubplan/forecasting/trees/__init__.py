"""XGBoost and Random Forest, on the thesis's lagged levels or on ratios."""
