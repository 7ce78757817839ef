"""Teams, a learning curve and carry-over: a stochastic integer program over paths of work."""
