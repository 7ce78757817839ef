"""The one reader and the one writer of users' files."""

from hubplan.tables.columns import Column
from hubplan.tables.small import read_table
from hubplan.tables.writing import csv_bytes, csv_text, safe_name, write_csv

__all__ = ["Column", "csv_bytes", "csv_text", "read_table", "safe_name", "write_csv"]
