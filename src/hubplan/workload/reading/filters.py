"""Rows that the planner does not want, and rows that are not production work."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from hubplan.core.arrays import Mask
from hubplan.settings import Settings
from hubplan.settings.data import DataSettings
from hubplan.tables.names import WHOLE, header_key, name_key
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.finder import named_column
from hubplan.workload.reading.layout import ColumnRoles
from hubplan.workload.reading.vocabulary import role_of

_YES = {"true", "yes", "y", "1", "x", "ja", "j"}


def filtered_out(sheet: Sheet, layout: ColumnRoles, settings: Settings) -> tuple[Mask, set[str]]:
    """The rows that `data.only` and `data.exclude` remove, and the filter values that occur."""
    removed, seen = np.zeros(len(sheet), bool), set()
    for own, data in _by_site(sheet, layout, settings):
        for setting, filters in (("only", data.only), ("exclude", data.exclude)):
            for header, values in filters.items():
                column = layout.roles.get(header) if sheet.find(header) is None else None
                if column is None:
                    column = named_column(sheet, header, f"data.{setting}")
                cells, keys = sheet.cells(column), set(map(name_key, values))
                listed = cells.where(partial(_among, keys))
                removed |= own & (listed if setting == "exclude" else ~listed)
                seen |= keys & set(map(name_key, cells.texts))
    return removed, seen


def non_production(sheet: Sheet, layout: ColumnRoles, settings: Settings) -> Mask:
    marked = np.zeros(len(sheet), bool)
    for own, data in _by_site(sheet, layout, settings):
        for column in layout.statuses:
            cells = sheet.cells(column)
            if role_of(cells.header) == "flag" and data.non_production:
                marked |= own & cells.where(partial(_among, _YES))
            marked |= own & cells.where(partial(is_one_of, data.non_production))
    return marked


def _among(keys: set[str], text: str) -> bool:
    return name_key(text) in keys


def is_one_of(words: Sequence[str], text: str) -> bool:
    """`Test order` and `Cancelled by customer` are what they start with; `Test rig` is not."""
    bare = re.sub(
        r" ?(order|line)s?$|^(order|line) | (by|due|after|before) .*", "", header_key(text)
    )
    return any(header_key(word) in (bare, header_key(text)) for word in words)


def _by_site(
    sheet: Sheet, layout: ColumnRoles, settings: Settings
) -> Iterator[tuple[Mask, DataSettings]]:
    """The rows of each site that has data settings of its own, and then all the other rows."""
    others = np.ones(len(sheet), bool)
    for site, changes in settings.sites.items():
        if changes.get("data", {}).keys() & {"only", "exclude", "non_production"}:
            own = np.full(len(sheet), site == WHOLE)
            if "site" in layout.roles:
                own = sheet.cells(layout.roles["site"]).where(partial(_among, {name_key(site)}))
            others &= ~own
            yield own, settings.for_site(site).data
    yield others, settings.data
