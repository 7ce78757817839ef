"""Finding the workload's tables in files, folders, a DataFrame or a database."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from hubplan.core.errors import File, InputError, SettingsError
from hubplan.settings import Settings
from hubplan.settings.data import DataSettings
from hubplan.settings.database import QUERY, URL, DatabaseSettings
from hubplan.tables import limits
from hubplan.tables.formats.columnar import frame_sheet
from hubplan.tables.layout.headers import HeaderSearch
from hubplan.tables.names import squeezed
from hubplan.tables.reading import files_in, read_sheets
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.layout import holds_workload
from hubplan.workload.reading.sheet_names import named_after_sites
from hubplan.workload.reading.vocabulary import is_known

Sources: TypeAlias = Sequence[Path] | pd.DataFrame | DatabaseSettings


def files_or_database(files: Sequence[Path] | None, database: DatabaseSettings) -> Sources:
    """What a command reads: the files that it was given, or else the rows of the query."""
    if not files:
        _url_and_query(database)
    return files or database


def search_for(data: DataSettings, sheet_setting: str = "data.sheet") -> HeaderSearch:
    given = [*data.columns.model_dump().values(), *data.flow_columns]
    named = {squeezed(header) for header in given if header}
    return HeaderSearch(
        knows=lambda header: is_known(header) or squeezed(header) in named,
        fits=partial(holds_workload, data=data),
        sheets=data.sheet,
        sheet_setting=sheet_setting,
        header_row=data.header_row,
        encoding=data.encoding,
        separator=data.separator,
        belong_together=partial(named_after_sites, data=data),
    )


def load_sheets(
    sources: Sources, settings: Settings
) -> tuple[list[Sheet], dict[str, str], list[str]]:
    """The sheets to read, each file's SHA-256, and a sentence for each file passed over."""
    if isinstance(sources, pd.DataFrame):
        return [frame_sheet(sources).without_blanks()], {}, []
    if isinstance(sources, DatabaseSettings):
        return _query_sheets(sources)
    paths = files_in(sources)
    if not paths:
        raise InputError("No file was given. Name an export of the workload, or a folder of them.")
    sheets: list[Sheet] = []
    digests: dict[str, str] = {}
    notes = []
    others = {} if set(paths) <= set(sources) else _named_in_settings(settings)
    if all(path.resolve() in others for path in paths):  # then one of them holds the work too
        others = {path: key for path, key in others.items() if key == "data.benchmark"}
    for path in paths:
        if path not in sources and (other := others.get(path.resolve())):
            notes.append(f"{path} is the file of {other}, so it is not workload.")
            continue
        found, digests[str(path)] = read_sheets(path, search_for(settings.data))
        sheets += found
        limits.ROWS.check(sum(map(len, sheets)), f"The input, up to {path},")
    if not any(map(len, sheets)):
        raise InputError(
            File(sheets[0].source if sheets else paths[0]),
            " has no rows of workload. Export it again.",
        )
    notes += [f"{sheet.source} has headers but no rows." for sheet in sheets if not len(sheet)]
    return [sheet for sheet in sheets if len(sheet)], digests, notes


def _named_in_settings(settings: Settings) -> dict[Path, str]:
    """The files that a setting names, for any site or scenario, each with that setting."""
    keys = set[str]()

    def noted(key: str) -> bool:
        keys.add(key)
        return False

    settings.files(noted)
    return {path.resolve(): key for key in sorted(keys) for path in settings.files(key.__eq__)}


def _query_sheets(database: DatabaseSettings) -> tuple[list[Sheet], dict[str, str], list[str]]:
    from hubplan.tables.database.query import read_query

    rows = read_query(*_url_and_query(database))
    return [rows.sheet], {rows.sheet.source: rows.digest}, rows.notes


def _url_and_query(database: DatabaseSettings) -> tuple[str, str]:
    if database.url and database.query:
        return database.url, database.query
    if database.query:
        raise SettingsError(QUERY, " needs ", URL, ", which says where to run it.")
    raise InputError(
        "No FILE was given. Name an export of the workload, or a folder of them. To read from a "
        "database, set ", *(() if database.url else (URL, " and ")), QUERY, ".",
    )  # fmt: skip
