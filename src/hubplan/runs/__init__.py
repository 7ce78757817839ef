"""The order of the steps, and what they store."""
