"""Workload forecasts and staffing plans for a spare-parts hub."""
