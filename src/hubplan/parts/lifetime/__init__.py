"""`parts lifetime`: Weibull laws, and the failures that they predict for a fleet."""
