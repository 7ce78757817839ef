"""Forecasters, their tuning, ranges and blend."""
