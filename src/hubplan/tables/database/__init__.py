"""Databases, through SQLAlchemy, which is loaded only when one is used."""
