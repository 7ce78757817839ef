"""Which column of an export holds what."""

from dataclasses import dataclass, field

from hubplan.core.errors import InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.settings.data import DataSettings
from hubplan.tables.date_spellings import any_date, month_named, names_period
from hubplan.tables.dates import share_of_dates
from hubplan.tables.names import mentions_total, name_key, quoted, squeezed
from hubplan.tables.numbers import share_of_numbers
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading import not_flows, vocabulary
from hubplan.workload.reading.finder import ColumnFinder, holds_dates

AMOUNT_ROLES = ("minutes", "hours", "lines", "quantity")
ID_ROLES = ("order", "line", "id")

_QUANTITY, _FLOW_COLUMNS = Setting("data.columns.quantity"), Setting("data.flow_columns")


@dataclass(frozen=True)
class ColumnRoles:
    """Which columns of an export hold the date, site, flow and amounts."""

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
    def amounts_per_row(self) -> int:
        return max(len(self.amounts), 1)

    def adds_amounts(self, data: DataSettings) -> bool:
        """Whether an order line's work is its amount. Otherwise each line counts as one."""
        return self.unit != "units" or self.counts_lines or data.norm_per == "piece"

    @property
    def has_ids(self) -> bool:
        return "order" in self.roles or "id" in self.roles

    @property
    def has_line_ids(self) -> bool:
        return "id" in self.roles or {"order", "line"} <= self.roles.keys()


def recognise(sheet: Sheet, data: DataSettings) -> ColumnRoles:
    """Give columns their roles: by the settings, then by their headers, then by their cells."""
    _require_headers(sheet)
    finder = ColumnFinder(sheet, data)
    for role in ("site", "flow"):
        finder.claim(role)
    finder.claim_year()
    if periods := finder.period_columns() or finder.year_columns():
        finder.claim_label_as_flow(periods)
        unit = data.unit or vocabulary.split_unit(f"corner {sheet.headers[0]}")[1] or _titled(sheet)
        return ColumnRoles(finder.roles, periods, "date", unit, finder.statuses())
    finder.claim_date()
    finder.release_amounts()
    for role in (*ID_ROLES, "item"):
        finder.claim(role, ask=False)
    if "order" not in finder.roles and not data.columns.line:
        finder.roles.pop("line", None)  # without an order it may be a production line
    return _with_amounts(finder, data)


def holds_workload(sheet: Sheet, data: DataSettings) -> bool:
    """Whether a sheet of a workbook has dates, down a column or along its headers."""
    sample, roles = sheet.sample(30), set(map(vocabulary.role_of, sheet.headers))
    return len(sheet.headers) > 1 and (
        sum(map(names_period, sheet.headers)) > 1
        or (data.columns.date is not None and sheet.find(data.columns.date) is not None)
        or ("year" in roles and bool(roles & {"month", "week", "date"}))
        or any(holds_dates(sample, column) for column in range(len(sheet.headers)))
        or sample.cells(0).where(month_named).mean() > 0.5
    )


def spare_labels(sheet: Sheet, layout: ColumnRoles) -> list[int]:
    """The unused columns of text with few values, such as a flow or site has."""
    sample, used = sheet.sample(), {*layout.roles.values(), *layout.amounts}
    return [
        column
        for column, header in enumerate(sheet.headers)
        if header and column not in used and not vocabulary.names_people(header)
        if 1 < len((cells := sample.cells(column)).distinct) <= min(len(sample) / 2, 80)
        if share_of_numbers(cells) < 0.5 and share_of_dates(cells) < 0.5
        if cells.where(bool).mean() > 0.5
    ]


def _with_amounts(finder: ColumnFinder, data: DataSettings) -> ColumnRoles:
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
                ways = _QUANTITY, ", .minutes or .hours, or ", _FLOW_COLUMNS
                finder.ask([column, *unnamed], "could each be work", *ways)
        named = role if role in ("minutes", "hours") else None
        vague = squeezed(headers[column]) in ("workload", "demand", "volume") or role in roles
        told = data.unit or (_titled(finder.sheet) if vague else "units")
        unit = named or ("units" if role == "lines" or has_ids else told)
        lines = vocabulary.role_of(headers[column]) == "lines"
        return ColumnRoles(roles, [column], None, unit, statuses, counts_lines=lines)
    if len(unnamed) == 1:
        unit = data.unit or vocabulary.split_unit(headers[unnamed[0]])[1] or _titled(finder.sheet)
        return ColumnRoles(roles, unnamed, None, unit, statuses, guessed_amount=True)
    if unnamed and "flow" in roles:
        count = Setting("data.shape"), " to lines to count the rows"
        finder.ask(
            unnamed, "could each be the amount of work", _QUANTITY, " or .minutes, or set ", *count
        )
    return _by_flow(finder, unnamed, data) if unnamed else ColumnRoles(roles, statuses=statuses)


def _titled(sheet: Sheet) -> str:
    return vocabulary.unit_in_titles(sheet.titles) or "units"


def _amount_column(finder: ColumnFinder) -> tuple[str | None, int | None]:
    for role in AMOUNT_ROLES:
        if role in finder.roles:
            return role, finder.roles[role]
    for role in AMOUNT_ROLES:
        setting = "quantity" if role == "lines" else role
        if setting not in finder.given and (candidates := finder.free(role)):
            return role, finder.one_of(candidates, setting)
    return None, None


def _unnamed_numbers(finder: ColumnFinder) -> list[int]:
    """Columns of numbers that could be work, under headers that hubplan does not know."""
    headers = finder.sheet.headers
    if finder.given.get("quantity") == "":
        return []
    columns = [n for n in finder.free(None) if vocabulary.may_be_work(headers[n])]
    columns = [n for n in columns if headers[n] or n > finder.roles["date"]]
    columns = sorted({*finder.numeric(columns), *finder.durations(columns)})
    if len(columns) > 1 or (columns and finder.free(*AMOUNT_ROLES)):
        beside = not_flows.beside_the_work(finder.sample, columns, finder.roles["date"])
        if len(beside) < len(columns) or finder.free(*AMOUNT_ROLES):
            columns = [n for n in columns if n not in beside]
    return [n for n in columns if not mentions_total(headers[n])] or columns


def _by_flow(finder: ColumnFinder, columns: list[int], data: DataSettings) -> ColumnRoles:
    headers = [finder.sheet.headers[column] for column in columns]
    units = {vocabulary.split_unit(header)[1] for header in headers}
    if len(units) > 1 and not data.unit:
        finder.ask(columns, "are not all in one unit", _FLOW_COLUMNS, " and ", Setting("data.unit"))
    if not finder.flow_columns and (twice := not_flows.one_amount_twice(finder.sample, columns)):
        ways = _QUANTITY, ", or list those that are flows in ", _FLOW_COLUMNS
        finder.ask(twice, "may be the same work in two units", *ways)
    if not all(headers) or len(set(map(name_key, headers))) < len(headers):
        raise InputError(
            "each column of numbers needs a header of its own, and they are "
            f"{listing(map(quoted, headers))}. Rename them, or choose with ",
            Setting("data.flow_columns"), ".", file=finder.sheet.source,
        )  # fmt: skip
    roles = {role: column for role, column in finder.roles.items() if role != "flow"}
    others = finder.free(None, "fte", "item", "line", *AMOUNT_ROLES)
    others = [
        n for n in others if n not in columns and share_of_numbers(finder.sample.cells(n)) > 0
    ]
    unit = data.unit or units.pop() or _titled(finder.sheet)
    return ColumnRoles(roles, columns, "flow", unit, finder.statuses(), passed_over=others)


def _require_headers(sheet: Sheet) -> None:
    dated = [n for n, header in enumerate(sheet.headers) if any_date(header)]
    if dated and holds_dates(sheet.sample(), dated[0]):
        raise InputError(
            "this is data, and no row above it has headers. Add a first row such as: date, flow, "
            "minutes.",
            file=sheet.source,
            row=sheet.header_row,
        )
