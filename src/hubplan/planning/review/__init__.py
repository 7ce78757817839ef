"""Published plans, set against the work that came."""
