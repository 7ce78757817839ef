"""Forecasts of failures from the units in the field and their ages."""
