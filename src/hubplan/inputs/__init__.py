"""The planner's other tables, read and checked before any training."""
