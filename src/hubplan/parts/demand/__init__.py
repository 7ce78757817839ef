"""Forecasts of parts demand from its own history."""
