"""Spare parts: their demand and their stock. Plain functions on arrays of parts by months."""
