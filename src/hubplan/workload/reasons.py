"""Why a row is left out."""

from enum import IntEnum, auto


class Reason(IntEnum):
    """Why a row is left out, or `USED`."""

    USED = 0
    TOTAL_ROW = auto()
    REPEATED_HEADER = auto()
    NOTE = auto()
    FILTERED = auto()
    NO_AMOUNT = auto()
    NO_DATE = auto()
    STRAY_DATE = auto()
    FUTURE = auto()
    NON_PRODUCTION = auto()
    EMPTY_ORDER = auto()
    NEGATIVE = auto()
    UNREALISTIC = auto()
    DUPLICATE = auto()
    IN_ANOTHER_FILE = auto()
    INCOMPLETE_MONTH = auto()
    BEFORE_START = auto()
    AFTER_LAST_MONTH = auto()
    ERROR_CELL = auto()
    MONTH_WITH_ERRORS = auto()
    UNKNOWN_PERIOD = auto()

    @property
    def text(self) -> str:
        return _TEXTS[self]


_TEXTS = {
    Reason.USED: "used",
    Reason.TOTAL_ROW: "total row",
    Reason.REPEATED_HEADER: "repeated header",
    Reason.NOTE: "note below the table",
    Reason.FILTERED: "filtered by data.only or data.exclude",
    Reason.NO_AMOUNT: "empty amount",
    Reason.NO_DATE: "empty date",
    Reason.STRAY_DATE: "date far from the rest",
    Reason.FUTURE: "date in the future",
    Reason.NON_PRODUCTION: "cancelled or test order",
    Reason.EMPTY_ORDER: "empty order",
    Reason.NEGATIVE: "negative amount",
    Reason.UNREALISTIC: "unrealistic line",
    Reason.DUPLICATE: "duplicate",
    Reason.IN_ANOTHER_FILE: "duplicate of a row in another file",
    Reason.INCOMPLETE_MONTH: "incomplete month",
    Reason.BEFORE_START: "before data.start",
    Reason.AFTER_LAST_MONTH: "after data.last_month",
    Reason.ERROR_CELL: "error cell",
    Reason.MONTH_WITH_ERRORS: "month with error cells",
    Reason.UNKNOWN_PERIOD: "period of unknown length",
}

FAULTS = (
    Reason.NO_DATE,
    Reason.STRAY_DATE,
    Reason.NON_PRODUCTION,
    Reason.EMPTY_ORDER,
    Reason.NEGATIVE,
    Reason.UNREALISTIC,
    Reason.DUPLICATE,
)
"""The reasons that mean something is wrong with the row, as opposed to not asked for."""
