"""This month's order from the maintenance plan."""
