"""The order of the stages, the stages themselves, and where they run."""
