"""Everything that a run reads, checked before any training."""
