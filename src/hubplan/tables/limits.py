"""The most that hubplan reads, all well above real use."""

from dataclasses import dataclass

from hubplan.core.errors import File, InputError, Setting


@dataclass(frozen=True)
class Limit:
    """The most of something that is read, and what to do about more."""

    most: int
    unit: str
    fix: tuple[str, ...]

    def check(self, amount: float, source: str, *, at_least: bool = False) -> None:
        """`at_least` is for an amount that was counted only until it passed the limit."""
        if amount > self.most:
            counted = f"{'at least ' * at_least}{amount:,.0f}"
            excess = f" has {counted} {self.unit}, and the limit is {self.most:,}. "
            raise InputError(File(source), excess, *self.fix)


MEGABYTE = 1_000_000
_SMALLER = ("Export fewer columns or months, or daily totals.",)
_AS_CSV = ("Save the data alone as CSV.",)
_SITE, _FLOW = Setting("data.columns.site"), Setting("data.columns.flow")

FILE_SIZE = Limit(4_000, "MB", _SMALLER)
UNPACKED_SIZE = Limit(1_000, "MB once unpacked", ("Save the data alone as a plain CSV.",))
SHEET_CELLS = Limit(50_000_000, "cells where a sheet's filled rows and columns cross", _AS_CSV)
ARCHIVE_DEPTH = Limit(2, "archives inside each other", ("Unpack it first.",))
ARCHIVE_FILES = Limit(1_000, "files", ("Pack only the exports.",))
MARKUP_DEPTH = Limit(100, "levels of nested tags", _AS_CSV)
ROWS = Limit(20_000_000, "rows", _SMALLER)
COLUMNS = Limit(20_000, "columns", _SMALLER)
SITES = Limit(
    5_000, "sites", ("Check ", _SITE, ", or choose some with ", Setting("data.only"), ".")
)
FLOWS = Limit(
    500, "flows", ("Check ", _FLOW, ", or group them with ", Setting("data.flow_map"), ".")
)
MONTHS = Limit(600, "months of history", ("Check the dates, or set ", Setting("data.start"), "."))
