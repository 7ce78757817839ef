"""The `data` settings: how an export is read and cleaned."""

from pathlib import Path

from pydantic import Field

from hubplan.settings.base import MonthText, Section


class DataSettings(Section):
    benchmark: Path | None = Field(None, description="The company's own yearly plan.")
    one_off_months: tuple[MonthText, ...] = Field(
        (), description="Months left out of fitting and kept in the actuals."
    )
