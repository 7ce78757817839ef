"""The models for days and weeks."""
