"""The columns that the planner's tables share, and the checks on their cells."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import TypeAdapter, ValidationError

from hubplan.core.errors import InputError
from hubplan.core.phrasing import listing
from hubplan.planning.inputs import FileTable
from hubplan.settings import Settings
from hubplan.settings.schema import plain_cause
from hubplan.tables import Column
from hubplan.tables.names import name_key, nearest, quoted
from hubplan.tables.small import Warn
from hubplan.tables.vocabulary import names_flow

SITE = Column(
    "site", "text", required=False, aliases=("warehouse", "location", "hub"), roles=("site",)
)
FLOW = Column(
    "flow",
    "text",
    required=False,
    blank_ok=True,
    roles=("flow",),
    looks_like=lambda text: names_flow(text) and len(text.split()) < 3,
)
MONTH = Column("month", "month", aliases=("date", "period"), roles=("month", "date"))

Read = Callable[[Sequence[Column]], pd.DataFrame]
"""Reads one file's table with these columns and `SITE`, and names the columns left over."""


@dataclass(frozen=True)
class TableForm:
    """How the file of one setting is read."""

    read: Callable[[Read], pd.DataFrame]
    convert: Callable[[str, Path, pd.DataFrame, Warn], FileTable]
    """From the setting's key, its file and one site's rows to the form that it takes inline."""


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


def checked(kind: Any, value: Any, name: str, path: Path, row: int) -> Any:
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


def months_skipped(months: pd.Series) -> list[pd.Period]:
    """The months between the first and the last that have no row."""
    if months.empty or not isinstance(months.dtype, pd.PeriodDtype):
        return []
    return list(pd.period_range(months.min(), months.max()).difference(pd.PeriodIndex(months)))


def site_among(spelled: Mapping[str, str]) -> Column:
    """`SITE`, which is also noticed under an unknown header when it holds several sites' names."""
    return replace(SITE, looks_like=lambda text: len(spelled) > 1 and name_key(text) in spelled)


def sites_by_file(
    by_site: Mapping[str, Settings], setting: Callable[[Settings], object]
) -> dict[Path, list[str]]:
    """Each file that a setting names, with the sites that name it."""
    sites: dict[Path, list[str]] = {}
    for site, own in by_site.items():
        if isinstance(path := setting(own), Path):
            sites.setdefault(path, []).append(site)
    return sites


def rows_of(site: str, table: pd.DataFrame) -> pd.DataFrame:
    """A table without a site column serves every site."""
    return table[table["site"] == site] if "site" in table else table


def refuse_repeats(table: pd.DataFrame, keys: list[str], path: Path | str, advice: str) -> None:
    if (twice := table.duplicated(keys)).any():
        row = table[twice].iloc[0]
        raise InputError(f"{row['month']} is given twice. {advice}", file=path, row=row["row"])


def holds_only_factors(typed: pd.DataFrame) -> bool:
    """Whether 1.125 in `value` is a factor, as beside `scale`. Else it may be 1125 minutes."""
    marked = typed["action"][typed["value"].astype(str).str.contains("[.,]")]
    return bool(marked.str.lower().eq("scale").all())
