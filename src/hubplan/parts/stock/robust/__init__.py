"""Levels that meet a target for every demand in a set, beside the usual Poisson plan."""
