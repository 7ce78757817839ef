"""The `data` settings: how an export is read and cleaned."""

from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import MonthOfYear, MonthText, RuleError, SettingsSection, Trait


def _listed(value: Any) -> Any:
    values = value if isinstance(value, list | tuple) else [value]
    return [str(one).lower() if isinstance(one, bool) else one for one in values]


def _first_day(value: Any) -> Any:
    return f"{value}-01" if isinstance(value, str) and len(value) == len("2025-03") else value


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Norm = Annotated[float, Field(gt=0, le=1e6, strict=True)]
DateOrder = Literal["day-first", "month-first", "year-first"]
Unit = Literal["minutes", "hours", "units"]
Period = Literal["day", "week", "month", "fiscal"]
WeekNumbering = Literal["iso", "monday", "sunday", "january-1"]

ANY_OTHER = "*"
NON_PRODUCTION = (
    "cancelled", "canceled", "void", "voided", "deleted", "test", "dummy", "non-production",
    "geannuleerd", "storniert",
)  # fmt: skip


class ColumnSettings(SettingsSection):
    """Headers as the file spells them. Unset: recognised. An empty text: use no such column."""

    date: str | None = Field(None, description="The column with the day, week or month of work.")
    year: str | None = Field(None, description="The column with the year, if dates lack one.")
    site: str | None = Field(None, description="The column that names the site.")
    flow: str | None = Field(None, description="The column that names the flow.")
    quantity: str | None = Field(None, description="The column with the lines or pieces.")
    minutes: str | None = Field(None, description="The column with minutes of work.")
    hours: str | None = Field(None, description="The column with hours of work.")
    order: str | None = Field(None, description="The column with the order number.")
    line: str | None = Field(None, description="The column that numbers the lines of an order.")
    id: str | None = Field(None, description="The column that identifies a line by itself.")
    status: str | None = Field(None, description="The column that marks cancelled or test orders.")


class NormChange(SettingsSection):
    since: Annotated[date, BeforeValidator(_first_day)] = Field(
        description="The first day on which the new norm holds."
    )
    minutes: Norm = Field(description="The new norm.")
    flow: str | None = Field(None, description="The flow whose norm changes. Unset: every flow.")


class DataSettings(SettingsSection):
    declares = (Stage.INGEST,)

    sheet: Annotated[Texts, Trait.WHOLE_INPUT] = Field(
        (), description="The sheet or sheets to read. Unset: the one that fits."
    )
    sheets_are: Annotated[Literal["site", "flow", "one-table"] | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="Whether several sheets are each a site, each a flow, or together one table. "
        "Unset: each a site, if they cover the same time.",
    )
    header_row: Annotated[int | None, Trait.WHOLE_INPUT] = Field(
        None, ge=1, le=1000, description="The row that holds the headers. Unset: recognised."
    )
    encoding: Annotated[str | None, Trait.WHOLE_INPUT] = Field(
        None, description="A text file's encoding. Unset: UTF-8, UTF-16 or Windows-1252."
    )
    separator: Annotated[Literal[",", ";", "\t", "|"] | None, Trait.WHOLE_INPUT] = Field(
        None, description="What separates the cells of a text file. Unset: recognised."
    )
    decimal: Annotated[Literal[".", ","] | None, Trait.WHOLE_INPUT] = Field(
        None, description="The decimal mark, for numbers such as 1,234 that read both ways."
    )
    date_order: Annotated[DateOrder | None, Trait.WHOLE_INPUT] = Field(
        None, description="What comes first in dates such as 01/02/2024 that read both ways."
    )

    columns: Annotated[ColumnSettings, Trait.WHOLE_INPUT] = Field(default_factory=ColumnSettings)
    flow_columns: Annotated[Texts, Trait.WHOLE_INPUT] = Field(
        (), description="The columns that each hold one flow's totals. Unset: recognised."
    )
    shape: Annotated[Literal["lines", "totals"] | None, Trait.WHOLE_INPUT] = Field(
        None, description="Whether a row is one order line or a total. Unset: recognised."
    )
    period: Annotated[Period | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="The time that one total covers; `fiscal` runs from one date to the next, as "
        "in a 4-4-5 calendar. Unset: recognised from the dates.",
    )
    week_date: Annotated[Literal["first", "last"] | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="Whether a total is dated on the first or last day of its week or fiscal "
        "period.",
    )
    week_numbering: Annotated[WeekNumbering | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="`monday` or `sunday`: weeks start on that day, and 1 January is in the "
        "first. `january-1`: week 1 is 1 to 7 January. Unset: `iso`.",
    )
    fiscal_year_starts: Annotated[MonthOfYear | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="The month in which the export's year starts, by name or number. Unset: shown "
        "by its rows.",
    )
    fiscal_named_by: Annotated[Literal["start", "end"] | None, Trait.WHOLE_INPUT] = Field(
        None, description="Whether the fiscal year 2025 starts or ends in 2025."
    )
    timezone: Annotated[str | None, Trait.WHOLE_INPUT] = Field(
        None,
        description="The local time zone, such as `Europe/Amsterdam`, for times that are written "
        "in UTC or with an offset. Unset: the date as written, unless all are local midnight.",
    )
    unit: Annotated[Unit | None, Trait.WHOLE_INPUT, Trait.COUNTS_WORK] = Field(
        None, description="What the numbers are when no header says so. Unset: units."
    )

    norm_minutes: Annotated[Norm | dict[str, Norm] | None, Stage.CLEAN, Trait.COUNTS_WORK] = Field(
        None,
        description="Minutes of work per line or unit: a number, or a table by flow in which "
        "`*` stands for every other flow.",
    )
    norm_per: Annotated[Literal["line", "piece"], Trait.WHOLE_INPUT, Trait.COUNTS_WORK] = Field(
        "line", description="Whether an order line counts once or by its quantity."
    )
    norm_changes: Annotated[tuple[NormChange, ...], Stage.CLEAN, Trait.COUNTS_WORK] = Field(
        (), description="Norms that hold from a date."
    )
    worked: Annotated[Path | None, Stage.CLEAN] = Field(
        None,
        description="The payroll: a file with `month` or `week`, `hours` worked and optionally "
        "`team`, `fte` and `amount`. Without norms, those that its hours show are used.",
    )
    flow_map: Annotated[dict[str, str], Stage.CLEAN, Trait.COUNTS_WORK] = Field(
        default_factory=dict,
        description="The flow that each raw value belongs to; `*` stands for every other value.",
    )

    only: Annotated[dict[str, Texts], Trait.COUNTS_WORK] = Field(
        default_factory=dict, description="Keep only the rows with these values, by column."
    )
    exclude: Annotated[dict[str, Texts], Trait.COUNTS_WORK] = Field(
        default_factory=dict, description="Leave out the rows with these values, by column."
    )
    non_production: Annotated[Texts, Trait.COUNTS_WORK] = Field(
        NON_PRODUCTION, description="Values of a status or type column that are not real work."
    )
    duplicates: Annotated[
        Literal["by-id", "drop", "keep"], Stage.CLEAN, Trait.WHOLE_INPUT, Trait.COUNTS_WORK
    ] = Field(
        "by-id",
        description="Count equal lines once when an id shows that they are the same line, "
        "always (`drop`) or never (`keep`).",
    )
    overlap: Annotated[Literal["stop", "latest", "add"], Stage.CLEAN, Trait.WHOLE_INPUT] = Field(
        "stop", description="What to do when two files give different totals for one period."
    )
    max_line_minutes: Annotated[float | None, Stage.CLEAN, Trait.COUNTS_WORK] = Field(
        None,
        gt=0,
        description="Longer order lines are left out as unrealistic. Unset: 50 times the flow's "
        "90th percentile over the year up to that month, and at least 480.",
    )
    max_excluded_share: Annotated[float, Stage.CLEAN, Trait.WHOLE_INPUT] = Field(
        0.2, ge=0, le=1, description="Stop when a larger share of the rows is left out as faulty."
    )
    missing_months: Annotated[Literal["unknown", "zero"] | None, Stage.CLEAN, Trait.COUNTS_WORK] = (
        Field(
            None,
            description="What a month without rows is. Unset: unknown, except at a site with so "
            "few order lines that an empty month is natural.",
        )
    )
    start: Annotated[MonthText | None, Stage.CLEAN, Trait.COUNTS_WORK] = Field(
        None, description="The first month to use, which is then taken as complete."
    )
    last_month: Annotated[MonthText | None, Stage.CLEAN] = Field(
        None, description="The last month to use, which is then taken as complete."
    )
    one_off_months: Annotated[tuple[MonthText, ...], Stage.FEATURES, Trait.COUNTS_WORK] = Field(
        (), description="Months left out of fitting and kept in the actuals."
    )

    benchmark: Annotated[Path | None, Stage.OPTIMISE] = Field(
        None, description="The company's own yearly plan."
    )
    benchmark_sheet: Annotated[Texts, Stage.OPTIMISE] = Field(
        (), description="The sheet that holds the yearly plan."
    )
    benchmark_unit: Annotated[
        Literal["minutes", "hours", "units", "fte"] | None, Stage.OPTIMISE
    ] = Field(
        None, description="What the yearly plan's numbers are. Unset: by its headers, or `unit`."
    )

    @field_validator("encoding")
    @classmethod
    def _encoding_is_known(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("that is not a known encoding; try utf-8 or cp1250") from None
        return encoding

    @field_validator("timezone")
    @classmethod
    def _zone_is_known(cls, zone: str | None) -> str | None:
        try:
            return zone if zone is None else ZoneInfo(zone).key
        except (KeyError, ValueError, OSError):
            raise ValueError("that is not a known time zone; try Europe/Amsterdam or UTC") from None

    @model_validator(mode="after")
    def _start_precedes_end(self) -> Self:
        if self.start and self.last_month and self.start > self.last_month:
            start, last = Setting("start", "data"), Setting("last_month", "data")
            raise RuleError(start, f" ({self.start}) lies after ", last, f" ({self.last_month})")
        return self
