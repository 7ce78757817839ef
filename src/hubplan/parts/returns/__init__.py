"""Demand rates when engineers send back what they did not use."""
