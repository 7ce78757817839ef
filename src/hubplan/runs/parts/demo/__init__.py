"""`parts demo`: every parts command on simulated input."""
