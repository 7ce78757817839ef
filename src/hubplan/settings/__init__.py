"""Validated settings, from a file, the command line or a dictionary."""

from hubplan.settings.load import load_settings
from hubplan.settings.schema import Settings

__all__ = ["Settings", "load_settings"]
