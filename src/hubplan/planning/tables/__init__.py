"""A site's monthly plan as tables."""
