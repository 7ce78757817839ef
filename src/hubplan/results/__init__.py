"""A finished run: its record, and the tables that it holds."""
