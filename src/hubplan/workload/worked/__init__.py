"""The hours that were worked: read from the payroll, and set against the work."""
