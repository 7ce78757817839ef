"""What the models for days may see: the history cut at an origin, and its calendar."""
