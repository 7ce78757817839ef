"""The planner's small tables, the company's yearly plan and the published plans, by site."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from hubplan.core.errors import InputError, Setting
from hubplan.core.phrasing import listing
from hubplan.planning.inputs import FileTable, PlannerInputs
from hubplan.settings import Settings
from hubplan.settings.adjust import GrowthFactor, Override
from hubplan.settings.base import Trait
from hubplan.settings.data import DataSettings
from hubplan.settings.declared import keys_with, table_files, value_of
from hubplan.settings.monthly import Minutes, People, SeasonKey
from hubplan.settings.schema import plain_cause
from hubplan.settings.staffing import AbsentShare
from hubplan.store.published import plans_by_site, read_publications
from hubplan.tables import Column, read_table
from hubplan.tables.names import name_key, nearest, quoted
from hubplan.workload.benchmark import read_benchmark

SITE = Column("site", "text", required=False, aliases=("warehouse", "location", "hub"))
MONTH = Column("month", "month", aliases=("date", "period"))
OVERRIDES = "adjust.overrides"
ABSENCE = "staffing.absence"


@dataclass(frozen=True)
class _Monthly:
    """A table of one number a month."""

    headers: tuple[str, ...]
    kind: Any
    adds_up: bool = False
    """Whether several rows for a month are parts of it, such as one row for each person."""
    under_thousand: bool = False


_PEOPLE = ("fte", "people", "count", "headcount")
MONTHLY = {
    ABSENCE: _Monthly(("absence", "share"), AbsentShare, under_thousand=True),
    "staffing.trainees": _Monthly((*_PEOPLE, "trainees"), People, adds_up=True),
    "staffing.leavers": _Monthly((*_PEOPLE, "leavers"), People, adds_up=True),
    "staffing.own_plan": _Monthly(_PEOPLE, People),
    "adjust.extra_growth": _Monthly(
        ("factor", "extra_growth", "growth"), GrowthFactor, under_thousand=True
    ),
    "adjust.outlook": _Monthly(("factor", "outlook"), GrowthFactor, under_thousand=True),
    "adjust.booked_minutes": _Monthly(("minutes", "booked_minutes"), Minutes, adds_up=True),
}


def read_planner_inputs(
    settings: Settings,
    sites: Sequence[str],
    inactive: Collection[str] = (),
    today: date | None = None,
    *,
    history: bool = True,
) -> dict[str, PlannerInputs]:
    """Read every file that the sites' settings and scenarios name, each file once.

    Rows for `inactive` sites are accepted and not used. Without `history`, as for a forecast that
    the planner brings, there is nothing to set the yearly plan against, and it is not read.
    """
    by_site = {site: settings.for_site(site) for site in sites}
    spelled = {name_key(site): site for site in (*inactive, *sites)}
    published = plans_by_site(read_publications(settings.run.workspace))
    benchmarks = _benchmarks(settings, by_site, inactive) if history else {}

    @cache
    def rows(key: str, path: Path) -> pd.DataFrame:
        return with_known_sites(_read(key, path, settings.data), path, spelled)

    inputs = {}
    for site, own in by_site.items():
        files = {}
        for variant in (own, *map(own.for_scenario, own.scenarios)):
            for key, path in table_files(variant):
                table = rows(key, path)
                table = table[table["site"] == site] if "site" in table else table
                convert = _overrides if key == OVERRIDES else _monthly
                files[key, path] = convert(key, path, table)
        shared = [
            key
            for key in keys_with(Trait.ONE_SITE)
            if len(sites) > 1
            and (value := value_of(own, key))
            and not _set_for_site(settings, site, key)
            and not (isinstance(value, Path) and "site" in rows(key, value))
        ]
        warnings = [
            f"{key} names no site, so each of the {len(sites)} sites gets all of it. Put it under "
            "[sites.NAME], or give its file a site column."
            for key in shared
        ]
        plans = published.get(name_key(site), ())
        inputs[site] = PlannerInputs(
            today or date.today(), files, plans, benchmarks.get(site), tuple(warnings)
        )
    return inputs


def _set_for_site(settings: Settings, site: str, key: str) -> bool:
    section, name = key.split(".")
    return name in settings.sites.get(site, {}).get(section, {})


def _benchmarks(
    settings: Settings, by_site: Mapping[str, Settings], inactive: Collection[str]
) -> dict[str, pd.DataFrame]:
    users: dict[Path, list[str]] = {}
    for site, own in by_site.items():
        if own.data.benchmark:
            users.setdefault(own.data.benchmark, []).append(site)
    plans: dict[str, pd.DataFrame] = {}
    for path, sites in users.items():
        common = path == settings.data.benchmark
        own = settings if common else by_site[sites[0]]
        plans |= read_benchmark(path, own, [*sites, *inactive] if common else sites)
    return plans


def _read(key: str, path: Path, data: DataSettings) -> pd.DataFrame:
    if not path.suffix and not path.exists():  # such as `20%`, which TOML can only take as text
        raise InputError(
            Setting(key),
            f" is {quoted(path.name)}, which is neither a number, a table nor a file that exists. "
            "Write numbers like 0.2, without a comma or a percent sign.",
        )
    if key == OVERRIDES:
        return _read_overrides(path, data)
    first, *others = MONTHLY[key].headers
    value = Column(first, "number", aliases=others, under_thousand=MONTHLY[key].under_thousand)
    if key == ABSENCE:
        named = Column(MONTH.name, "text", aliases=MONTH.aliases)
        table = read_table(path, [SITE, named, value], data, empty_ok=True)
        if any(text.isalpha() for text in table["month"]):  # the same months in every year
            return table
    return read_table(path, [SITE, MONTH, value], data, empty_ok=True)


def _read_overrides(path: Path, data: DataSettings) -> pd.DataFrame:
    flow = Column("flow", "text", required=False, blank_ok=True)
    labels = [SITE, MONTH, flow, Column("action", "text"), Column("reason", "text")]
    typed = read_table(path, [*labels, Column("value", "text")], data, empty_ok=True)
    # 1.125 is a factor beside `scale`, but may be 1125 minutes beside the other actions.
    marked = typed["action"][typed["value"].str.contains("[.,]")]
    value = Column("value", "number", under_thousand=marked.str.lower().eq("scale").all())
    return read_table(path, [*labels, value], data, empty_ok=True)


def with_known_sites(table: pd.DataFrame, path: Path, spelled: Mapping[str, str]) -> pd.DataFrame:
    if "site" not in table:
        return table
    for site, row in zip(table["site"], table["row"], strict=True):
        if name_key(site) not in spelled:
            raise InputError(
                f"there is no site {quoted(site)}. Did you mean "
                f"{quoted(nearest(site, spelled.values()))}? The sites are "
                f"{listing(spelled.values())}.",
                file=path,
                row=row,
            )
    return table.assign(site=[spelled[name_key(site)] for site in table["site"]])


_adapter = cache(TypeAdapter)


def _checked(kind: Any, value: Any, name: str, path: Path, row: int) -> Any:
    """Hold a file's cell to the same rules as the value typed inline."""
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        cause = plain_cause(fault)
        if isinstance(fault["input"], Mapping):
            raise InputError(*cause, ".", file=path, row=row) from None
        column = fault["loc"][0] if fault["loc"] else name
        shown = f"{fault['input']:g}" if isinstance(fault["input"], float) else repr(fault["input"])
        raise InputError(
            f"{column} is {shown}, but ", *cause, ". Correct it.", file=path, row=row
        ) from None


def _monthly(key: str, path: Path, table: pd.DataFrame) -> FileTable:
    form, values = MONTHLY[key], dict[str, Any]()
    rows: dict[str | int, int] = {}
    name = form.headers[0]
    for label, number, row in zip(table["month"], table[name], table["row"], strict=True):
        month = _checked(SeasonKey, str(label), "month", path, row)
        if month in values and not form.adds_up:
            cause = f"{month} is also in row {rows[month]}. Keep one of them."
            raise InputError(cause, file=path, row=row)
        values[month] = values.get(month, 0) + _checked(form.kind, float(number), name, path, row)
        rows.setdefault(month, int(row))
    return FileTable(values, rows)


def _overrides(key: str, path: Path, table: pd.DataFrame) -> FileTable:
    overrides = []
    for row in table.to_dict("records"):
        entry = {name: row[name] for name in ("value", "reason")} | {
            "month": str(row["month"]),
            "flow": row.get("flow") or None,
            "action": row["action"].lower(),
        }
        overrides.append(_checked(Override, entry, key, path, row["row"]))
    return FileTable(tuple(overrides), dict(enumerate(table["row"].tolist())))
