"""Model versions: what a run learnt, stored so that it can be compared, used and built on."""
