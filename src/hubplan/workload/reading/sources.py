"""Finding the workload's tables in files, folders or a DataFrame."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import pandas as pd

from hubplan.core.errors import File, InputError
from hubplan.settings.data import DataSettings
from hubplan.tables import limits
from hubplan.tables.columnar import frame_sheet
from hubplan.tables.headers import HeaderSearch
from hubplan.tables.names import squeezed
from hubplan.tables.reading import files_in, read_sheets
from hubplan.tables.sheet import Sheet
from hubplan.workload.reading.layout import holds_workload
from hubplan.workload.reading.vocabulary import is_known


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
    )


def load_sheets(
    sources: Sequence[Path] | pd.DataFrame, data: DataSettings
) -> tuple[list[Sheet], dict[str, str], list[str]]:
    """The sheets to read, each file's SHA-256, and a sentence for each file passed over."""
    if isinstance(sources, pd.DataFrame):
        return [frame_sheet(sources).without_blanks()], {}, []
    paths = files_in(sources)
    if not paths:
        raise InputError("No file was given. Name an export of the workload, or a folder of them.")
    sheets: list[Sheet] = []
    digests: dict[str, str] = {}
    notes = []
    for path in paths:
        if path not in sources and data.benchmark and path.resolve() == data.benchmark.resolve():
            notes.append(f"{path} is the yearly plan (data.benchmark), so it is not workload.")
            continue
        found, digests[str(path)] = read_sheets(path, search_for(data))
        sheets += found
        limits.ROWS.check(sum(map(len, sheets)), f"The input, up to {path},")
    if not any(map(len, sheets)):
        raise InputError(
            File(sheets[0].source if sheets else paths[0]),
            " has no rows of workload. Export it again.",
        )
    notes += [f"{sheet.source} has headers but no rows." for sheet in sheets if not len(sheet)]
    return [sheet for sheet in sheets if len(sheet)], digests, notes
