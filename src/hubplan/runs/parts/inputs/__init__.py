"""The tables that the parts commands read."""
