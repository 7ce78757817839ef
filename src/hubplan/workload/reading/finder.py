"""Gives each column of an export at most one role, such as date, site or flow."""

from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from hubplan.core.errors import File, InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.settings.data import DataSettings
from hubplan.tables.date_spellings import is_fiscal_year, is_year, month_named, names_period
from hubplan.tables.dates import date_cells, parse_dates, share_of_dates
from hubplan.tables.names import nearest, quoted, squeezed
from hubplan.tables.numbers import longest_duration, share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading import not_flows, vocabulary
from hubplan.workload.reading.errors import errors_as


def named_column(sheet: Sheet, header: str, setting: str) -> int:
    column = sheet.find(header)
    if column is None:
        raise InputError(
            File(sheet.source), f" has no column {quoted(header)}, which ", Setting(setting),
            f" names. Did you mean {quoted(nearest(header, sheet.headers or ['']))}?",
        )  # fmt: skip
    return column


class ColumnFinder:
    """Gives columns their roles: from the settings first, then from headers and cells."""

    def __init__(self, sheet: Sheet, data: DataSettings) -> None:
        self.sheet, self.sample = sheet, sheet.sample()
        self.data = data
        self.suggested = [vocabulary.role_of(header) for header in sheet.headers]
        self.given = data.columns.model_dump(exclude_none=True)
        self.roles = {
            role: named_column(sheet, header, f"data.columns.{role}")
            for role, header in self.given.items()
            if header
        }
        self.flow_columns = [named_column(sheet, h, "data.flow_columns") for h in data.flow_columns]
        self._set_aside_lookalikes()

    def free(self, *roles: str | None) -> list[int]:
        """The columns without a role yet whose header suggests one of `roles`."""
        taken = {*self.roles.values(), *self.flow_columns}
        return [n for n, role in enumerate(self.suggested) if n not in taken and role in roles]

    def claim(self, role: str, *, ask: bool = True) -> None:
        if role not in self.given and (candidates := self.free(role)):
            self.roles[role] = self.one_of(candidates, role) if ask else candidates[0]

    def claim_year(self) -> None:
        """Beside a calendar year, a fiscal one is not needed."""
        years = self.free("year")
        fiscal = [n for n in years if vocabulary.names_fiscal(self.sheet.headers[n])]
        for column in fiscal if len(fiscal) < len(years) else ():
            self.suggested[column] = "fiscal year"
        self.claim("year")

    def one_of(self, candidates: Sequence[int], role: str) -> int:
        exact = [n for n in candidates if squeezed(self.sheet.headers[n]) == role]
        first, *others = exact or candidates
        if not all(self._same(first, other) for other in others):
            self.ask([first, *others], f"could each be the {role}", Setting(f"data.columns.{role}"))
        return first

    def ask(self, columns: Sequence[int], doubt: str, *settings: str) -> NoReturn:
        headers = listing(quoted(self.sheet.headers[column]) for column in columns)
        raise InputError(
            f"the columns {headers} {doubt}. Choose with ", *settings, ".", file=self.sheet.source
        )

    def statuses(self) -> list[int]:
        if "status" in self.given:
            return [self.roles["status"]] if self.given["status"] else []
        columns = self.free("status", "flag")
        return [n for n in columns if not not_flows.is_part_of_address(self.sheet, n)]

    def numeric(self, columns: Sequence[int]) -> list[int]:
        """The columns that hold mostly numbers. A typo then gets an error, not a lost column."""
        cells = {n: errors_as("0", self._filled(n).cells(n)) for n in columns}
        return [n for n in columns if share_of_numbers(cells[n]) >= 0.5]

    def durations(self, columns: Sequence[int]) -> list[int]:
        """The columns of hours written like 120:30. Under a day, they may be times of day."""
        longest = {n: longest_duration(self._filled(n).cells(n)) for n in columns}
        clocked = [n for n in columns if longest[n] is not None]
        evident = [
            n
            for n in clocked
            if (longest[n] or 0) > 24 or vocabulary.split_unit(self.sheet.headers[n])[1] == "hours"
        ]
        if evident and evident != clocked:
            self.ask(clocked, "could each hold hours of work", Setting("data.flow_columns"))
        return evident

    def period_columns(self) -> list[int]:
        periods = [n for n in self.free(None) if names_period(self.sheet.headers[n])]
        if all(is_fiscal_year(self.sheet.headers[n]) for n in periods):
            return []  # 2011-12 beside 2012-13 is no month
        lone = len(periods) == 1 and not any(map(vocabulary.hints_at_dates, self.sheet.headers))
        return periods if "date" not in self.roles and (len(periods) > 1 or lone) else []

    def year_columns(self) -> list[int]:
        """A column for each year, beside one that names the months."""
        years = [
            n
            for n in self.free(None)
            if is_year(self.sheet.headers[n]) or is_fiscal_year(self.sheet.headers[n])
        ]
        for column in range(min(years, default=0)):
            names = self.sample.cells(column).where(month_named)
            numbered = self.suggested[column] == "date" and vocabulary.counts_periods(
                self.sheet.headers[column]
            )
            if self.suggested[column] == "month" or numbered or names.mean() > 0.5:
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
        self._claim_bounds()
        if "date" not in self.roles:
            self.roles["date"] = self._date_column()
        if holds_dates(self.sample, self.roles["date"], digits=True):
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

    def _set_aside_lookalikes(self) -> None:
        """`Location` is where a part lies as often as it is a site."""
        lines = {"order", "id", "item"} & set(self.suggested)
        for column in self.free("site") if "site" not in self.given else ():
            if not squeezed(self.sheet.headers[column]).startswith(("locati", "lager")):
                continue
            cells = self.sample.cells(column)
            if lines and not_flows.holds_bins(cells):
                self.suggested[column] = "bin"
            elif lines and not_flows.may_hold_bins(cells) and len(self.free("site")) == 1:
                raise cells.fault(
                    np.array(list(map(bool, cells.texts))), "which may be a site or a storage "
                    "bin. Set ", Setting("data.columns.site"), ' to that column, or to "" for one '
                    "site.",
                )  # fmt: skip

    def _claim_bounds(self) -> None:
        """Take a first and a last day as the row's period, if rows with one start share its end."""
        if {"order", "id"} & {*self.suggested, *self.roles}:
            return
        edges = list(map(vocabulary.edge_named, self.sheet.headers))
        bounds = [
            [n for n, own in enumerate(edges) if own == edge and holds_dates(self.sample, n)]
            for edge in ("first", "last")
        ]
        if list(map(len, bounds)) != [1, 1] or self.roles.get("date") not in (None, *bounds[0]):
            return
        if "date" not in self.roles and any(
            holds_dates(self.sample, n) and squeezed(self.sheet.headers[n]) == "date"
            for n in self.free("date")
        ):
            return
        try:
            starts, ends = (
                parse_dates(date_cells(self.sheet, own[0]), self.data.date_order).days
                for own in bounds
            )
        except InputError:  # reported if the column is chosen
            return
        known = ~np.isnat(starts) & ~np.isnat(ends)
        first, last = np.unique([starts[known], ends[known]], axis=1)
        steps, lengths = np.diff(first).astype(int), (last - first).astype(int)
        if (
            len(first) >= 3
            and steps.min() > 0
            and 4 <= np.median(lengths) <= min(np.median(steps), 42)
        ):
            self.roles["date"], self.roles["until"] = bounds[0][0], bounds[1][0]

    def _date_column(self) -> int:
        named = self.free("date", "week", "month")
        fiscal = [n for n in named if vocabulary.names_fiscal(self.sheet.headers[n])]
        for column in fiscal if len(fiscal) < len(named) else ():  # the calendar's own say more
            self.suggested[column] = "fiscal period"
            named.remove(column)
        dated = [n for n in (*named, *self.free(None)) if holds_dates(self._filled(n), n)]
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
            File(self.sheet.source), " has no column of dates or months: its headers are "
            f"{self.sheet.header_list()}. Name it in ", Setting("data.columns.date"), ", or set ",
            Setting("data.header_row"), " if these are not the headers.",
        )  # fmt: skip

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


def holds_dates(sample: Sheet, column: int, *, digits: bool = False) -> bool:
    header = sample.headers[column]
    digits = digits or vocabulary.hints_at_dates(header)
    return share_of_dates(sample.cells(column), digits=digits) >= 0.5
