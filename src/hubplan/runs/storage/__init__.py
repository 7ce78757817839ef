"""Run folders and published plans, written whole or not at all."""
