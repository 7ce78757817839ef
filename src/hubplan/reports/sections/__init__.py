"""The report's sections, and their charts and tables. The workbook shows the same tables."""
