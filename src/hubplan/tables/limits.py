"""The most that hubplan reads, all well above real use."""

from dataclasses import dataclass

from hubplan.core.errors import InputError


@dataclass(frozen=True)
class Limit:
    most: int
    unit: str
    fix: str

    def check(self, amount: float, source: str) -> None:
        if amount > self.most:
            raise InputError(
                f"{source} has {amount:,.0f} {self.unit}, and the limit is {self.most:,}. "
                + self.fix
            )


MEGABYTE = 1_000_000
_SMALLER = "Export fewer columns or months, or daily totals."
_AS_CSV = "Save the data alone as CSV."

FILE_SIZE = Limit(4_000, "MB", _SMALLER)
UNPACKED_SIZE = Limit(1_000, "MB once unpacked", _AS_CSV)
SHEET_CELLS = Limit(50_000_000, "cells in a sheet's used range", _AS_CSV)
ROWS = Limit(20_000_000, "rows", _SMALLER)
COLUMNS = Limit(20_000, "columns", _SMALLER)
SITES = Limit(5_000, "sites", "Check data.columns.site, or choose some with data.only.")
FLOWS = Limit(500, "flows", "Check data.columns.flow, or group them with data.flow_map.")
MONTHS = Limit(600, "months of history", "Check the dates, or set data.start.")
