"""Unattended runs: Prefect flows with a task for each stage, the gate, the webhook and Dask."""
