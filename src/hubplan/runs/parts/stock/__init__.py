"""`parts stock`: what each model reads, and what it writes."""
