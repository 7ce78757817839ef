"""Unattended runs: the gate, the check for changes, warm starts and the webhook."""
