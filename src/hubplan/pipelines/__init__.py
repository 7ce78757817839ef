"""Prefect flows and tasks around the steps of a run."""
