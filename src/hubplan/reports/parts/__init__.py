"""The report and workbook of a parts run. Each command has a module of its own name here."""
