"""Which column of an export holds what."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NoReturn

import numpy as np

from hubplan.errors import InputError
from hubplan.settings.data import DataSettings
from hubplan.tables.date_spellings import MONTHS, any_date
from hubplan.tables.dates import share_of_dates
from hubplan.tables.names import listing, mentions_total, name_key, nearest, quoted, squeezed
from hubplan.tables.numbers import share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload import vocabulary

AMOUNT_ROLES = ("minutes", "hours", "lines", "quantity")
ID_ROLES = ("order", "line", "id")


@dataclass(frozen=True)
class Layout:
    roles: dict[str, int]
    """The column of each role that the table has. `date`, `year` and `day` make up the date."""
    amounts: list[int] = field(default_factory=list)
    """The column of amounts, or one per flow, or one per period. Order lines need none."""
    across: str | None = None
    """What the headers of the amounts name: `flow`, `date`, or None for a single column."""
    unit: str = "units"
    statuses: list[int] = field(default_factory=list)
    counts_lines: bool = False
    """The amounts are numbers of order lines."""
    passed_over: list[int] = field(default_factory=list)
    """Columns with numbers that stand beside the flows and are not taken as one."""
    guessed_amount: bool = False
    """No header says that the one column of numbers is work."""

    @property
    def has_ids(self) -> bool:
        return "order" in self.roles or "id" in self.roles

    @property
    def has_line_ids(self) -> bool:
        return "id" in self.roles or {"order", "line"} <= self.roles.keys()


def recognise(sheet: Sheet, data: DataSettings) -> Layout:
    """Give columns their roles: by the settings, then by their headers, then by their cells."""
    _require_headers(sheet)
    finder = _Finder(sheet, data)
    for role in ("site", "flow", "year"):
        finder.claim(role)
    if periods := finder.period_columns() or finder.year_columns():
        finder.claim_label_as_flow(periods)
        unit = data.unit or vocabulary.split_unit(f"corner {sheet.headers[0]}")[1] or "units"
        return Layout(finder.roles, periods, "date", unit, finder.statuses())
    finder.claim_date()
    finder.release_amounts()
    for role in (*ID_ROLES, "item"):
        finder.claim(role, ask=False)
    if "order" not in finder.roles and not data.columns.line:
        finder.roles.pop("line", None)  # without an order it may be a production line
    return _with_amounts(finder, data)


def holds_workload(sheet: Sheet, data: DataSettings) -> bool:
    """Whether a sheet of a workbook has dates, down a column or along its headers."""
    sample = sheet.sample(30)
    return len(sheet.headers) > 1 and (
        sum(map(_names_period, sheet.headers)) > 1
        or (data.columns.date is not None and sheet.find(data.columns.date) is not None)
        or {"year", "month"} <= set(map(vocabulary.role_of, sheet.headers))
        or any(_holds_dates(sample, column) for column in range(len(sheet.headers)))
    )


def spare_labels(sheet: Sheet, layout: Layout) -> list[str]:
    """The headers of unused columns of text with few values, such as a flow or site has."""
    sample, used = sheet.sample(), {*layout.roles.values(), *layout.amounts}
    return [
        header
        for column, header in enumerate(sheet.headers)
        if header and column not in used and not vocabulary.names_people(header)
        if 1 < len((cells := sample.cells(column)).distinct) <= min(len(sample) / 2, 80)
        if share_of_numbers(cells) < 0.5 and share_of_dates(cells) < 0.5
    ]


def named_column(sheet: Sheet, header: str, setting: str) -> int:
    column = sheet.find(header)
    if column is None:
        raise InputError(
            f"{sheet.source} has no column {quoted(header)}, which {setting} names. "
            f"Did you mean {quoted(nearest(header, sheet.headers or ['']))}?"
        )
    return column


class _Finder:
    def __init__(self, sheet: Sheet, data: DataSettings) -> None:
        self.sheet, self.sample = sheet, sheet.sample()
        self.suggested = [vocabulary.role_of(header) for header in sheet.headers]
        self.given = data.columns.model_dump(exclude_none=True)
        self.roles = {
            role: named_column(sheet, header, f"data.columns.{role}")
            for role, header in self.given.items()
            if header
        }
        self.flow_columns = [named_column(sheet, h, "data.flow_columns") for h in data.flow_columns]

    def free(self, *roles: str | None) -> list[int]:
        """The columns without a role yet whose header suggests one of `roles`."""
        taken = {*self.roles.values(), *self.flow_columns}
        return [n for n, role in enumerate(self.suggested) if n not in taken and role in roles]

    def claim(self, role: str, *, ask: bool = True) -> None:
        if role not in self.given and (candidates := self.free(role)):
            self.roles[role] = self.one_of(candidates, role) if ask else candidates[0]

    def one_of(self, candidates: Sequence[int], role: str) -> int:
        exact = [n for n in candidates if squeezed(self.sheet.headers[n]) == role]
        first, *others = exact or candidates
        if not all(self._same(first, other) for other in others):
            self.ask([first, *others], f"could each be the {role}", f"data.columns.{role}")
        return first

    def ask(self, columns: Sequence[int], doubt: str, setting: str) -> NoReturn:
        headers = listing(quoted(self.sheet.headers[column]) for column in columns)
        raise InputError(
            f"{self.sheet.source}: the columns {headers} {doubt}. Choose with {setting}."
        )

    def statuses(self) -> list[int]:
        if "status" in self.given:
            return [self.roles["status"]] if self.given["status"] else []
        return self.free("status", "flag")

    def numeric(self, columns: Sequence[int]) -> list[int]:
        """The columns that hold mostly numbers. A typo then gets an error, not a lost column."""
        return [n for n in columns if share_of_numbers(self._filled(n).cells(n)) >= 0.5]

    def period_columns(self) -> list[int]:
        periods = [n for n in self.free(None) if _names_period(self.sheet.headers[n])]
        lone = len(periods) == 1 and not any(map(vocabulary.hints_at_dates, self.sheet.headers))
        return periods if "date" not in self.roles and (len(periods) > 1 or lone) else []

    def year_columns(self) -> list[int]:
        """A column for each year, beside one that names the months."""
        years = [n for n in self.free(None) if re.fullmatch(r"(19|20)\d\d", self.sheet.headers[n])]
        for column in range(min(years, default=0)):
            names = self.sample.cells(column).where(lambda text: name_key(text) in MONTHS)
            if self.suggested[column] == "month" or names.mean() > 0.5:
                self.roles["month"] = column
                return years
        return []

    def claim_label_as_flow(self, periods: list[int]) -> None:
        labels = [n for n in self.free(None) if n < periods[0]]
        if "flow" not in self.given and "flow" not in self.roles and len(labels) == 1:
            header = self.sheet.headers[labels[0]]
            if not vocabulary.names_people(header) and "year" not in self.roles:
                self.roles["flow"] = labels[0]

    def claim_date(self) -> None:
        if "date" not in self.roles:
            self.roles["date"] = self._date_column()
        if _holds_dates(self.sample, self.roles["date"], digits=True):
            self.roles.pop("year", None)
        elif "year" in self.roles and vocabulary.role_of(self._header("date")) == "month":
            for column in self.numeric(self.free("date")):
                self.roles["day"] = column

    def release_amounts(self) -> None:
        """Changing numbers under `Warehouse` or `Test`, one per date, are a flow by that name."""
        rows = len(self.sample)
        if rows < 3 or len(self.sample.cells(self.roles["date"]).distinct) < min(rows, 12):
            return
        claimed = {
            self.roles[r]: r for r in ("site", "flow") if r in self.roles.keys() - self.given
        }
        for column in self.numeric([*claimed, *self.free("status", "flag")]):
            values = len(self.sample.cells(column).distinct)
            if values > max(rows * 0.8, 2):
                self.suggested[column] = None
                self.roles.pop(claimed.get(column, ""), None)

    def _date_column(self) -> int:
        named = self.free("date", "week", "month")
        dated = [n for n in (*named, *self.free(None)) if _holds_dates(self._filled(n), n)]
        roles = {n: vocabulary.role_of(self.sheet.headers[n]) for n in dated}
        finest: tuple[list[int], ...] = (
            [n for n in dated if roles[n] not in ("week", "month")],
            [n for n in dated if roles[n] == "week"],
            dated,
        )
        parts = (self.free("month"), self.free("week")) if "year" in self.roles else ()
        if len(finest[0]) == 1 and roles[finest[0][0]] is None and len(dated) > 1:
            # A date that hardly changes is the day of the export, not of the work.
            days, other = (len(self.sample.cells(n).distinct) for n in (finest[0][0], dated[0]))
            finest = finest[1:] if days < other else finest
        if all(parts) and parts and not dated and not self.free("date"):
            parts = parts[::-1]  # rows are weeks, and the month is their label
        for candidates in (*finest, *parts, named):
            if candidates:
                return self.one_of(candidates, "date")
        raise InputError(
            f"{self.sheet.source} has no column of dates or months: its headers are "
            f"{self.sheet.header_list()}. Name it in data.columns.date, or set data.header_row "
            "if these are not the headers."
        )

    def _header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role]]

    def _filled(self, column: int) -> Sheet:
        """A sample in which the column has values, however rare they are."""
        if not self.sample.blank(column).all():
            return self.sample
        return self.sheet.select(~self.sheet.blank(column)).sample()

    def _same(self, one: int, other: int) -> bool:
        first, second = self.sheet.cells(one), self.sheet.cells(other)
        return np.array_equal(first.codes, second.codes) and first.distinct.equals(second.distinct)


def _with_amounts(finder: _Finder, data: DataSettings) -> Layout:
    headers, roles, statuses = finder.sheet.headers, finder.roles, finder.statuses()
    if finder.flow_columns:
        return _by_flow(finder, finder.flow_columns, data)
    has_ids = "order" in roles or "id" in roles or data.shape == "lines"
    unnamed = [] if has_ids else _unnamed_numbers(finder)
    role, column = _amount_column(finder)
    if column is not None:
        if unnamed and "flow" not in roles and role not in roles:
            # `Pick hours` may be all the work, or one flow beside `Pack hours`.
            name, own_unit = vocabulary.split_unit(headers[column])
            alike = [n for n in unnamed if vocabulary.split_unit(headers[n])[1] == own_unit]
            if own_unit and alike == unnamed:
                flows = unnamed if mentions_total(name) else sorted([column, *unnamed])
                return _by_flow(finder, flows, data)
            if squeezed(headers[column]) not in (role, "qty") or role == "lines":
                setting = "data.columns.quantity, .minutes or .hours, or data.flow_columns"
                finder.ask([column, *unnamed], "could each be work", setting)
        named = role if role in ("minutes", "hours") else None
        unit = named or ("units" if role == "lines" or has_ids else data.unit or "units")
        lines = vocabulary.role_of(headers[column]) == "lines"
        return Layout(roles, [column], None, unit, statuses, counts_lines=lines)
    if len(unnamed) == 1:
        unit = data.unit or vocabulary.split_unit(headers[unnamed[0]])[1] or "units"
        return Layout(roles, unnamed, None, unit, statuses, guessed_amount=True)
    if unnamed and "flow" in roles:
        setting = "data.columns.quantity or .minutes, or set data.shape to lines to count the rows"
        finder.ask(unnamed, "could each be the amount of work", setting)
    return _by_flow(finder, unnamed, data) if unnamed else Layout(roles, statuses=statuses)


def _amount_column(finder: _Finder) -> tuple[str | None, int | None]:
    for role in AMOUNT_ROLES:
        if role in finder.roles:
            return role, finder.roles[role]
    for role in AMOUNT_ROLES:
        setting = "quantity" if role == "lines" else role
        if setting not in finder.given and (candidates := finder.free(role)):
            return role, finder.one_of(candidates, setting)
    return None, None


def _unnamed_numbers(finder: _Finder) -> list[int]:
    """Columns of numbers that could be work, under headers that hubplan does not know."""
    headers = finder.sheet.headers
    if finder.given.get("quantity") == "":
        return []
    columns = [n for n in finder.free(None) if vocabulary.may_be_work(headers[n])]
    columns = finder.numeric([n for n in columns if headers[n] or n > finder.roles["date"]])
    return [n for n in columns if not mentions_total(headers[n])] or columns


def _by_flow(finder: _Finder, columns: list[int], data: DataSettings) -> Layout:
    headers = [finder.sheet.headers[column] for column in columns]
    units = {vocabulary.split_unit(header)[1] for header in headers}
    if len(units) > 1 and not data.unit:
        finder.ask(columns, "are not all in one unit", "data.flow_columns and data.unit")
    if not all(headers) or len(set(map(name_key, headers))) < len(headers):
        raise InputError(
            f"{finder.sheet.source}: each column of numbers needs a header of its own, and they "
            f"are {listing(map(quoted, headers))}. Rename them, or choose with data.flow_columns."
        )
    roles = {role: column for role, column in finder.roles.items() if role != "flow"}
    others = finder.free(None, "fte", "item", "line", *AMOUNT_ROLES)
    others = [
        n for n in others if n not in columns and share_of_numbers(finder.sample.cells(n)) > 0
    ]
    unit = data.unit or units.pop() or "units"
    return Layout(roles, columns, "flow", unit, finder.statuses(), passed_over=others)


def _require_headers(sheet: Sheet) -> None:
    dated = [n for n, header in enumerate(sheet.headers) if any_date(header)]
    if dated and _holds_dates(sheet.sample(), dated[0]):
        raise InputError(
            f"{sheet.source}, row {sheet.header_row}: this is data, and no row above it has "
            "headers. Add a first row such as: date, flow, minutes."
        )


def _names_period(header: str) -> bool:
    return any_date(header) is not None or name_key(header).rstrip(".") in MONTHS


def _holds_dates(sample: Sheet, column: int, *, digits: bool = False) -> bool:
    header = sample.headers[column]
    digits = digits or vocabulary.hints_at_dates(header)
    return share_of_dates(sample.cells(column), digits=digits) >= 0.5
