"""Make a parts run, and write its folder whole or not at all."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from hubplan.core.fingerprint import file_hashes, library_versions
from hubplan.core.folders import RECORD, REPORT, new_name, replacing
from hubplan.parts.result import PartsRecord, PartsRun
from hubplan.runs.parts.inputs.columns import Source
from hubplan.settings import Settings
from hubplan.tables import write_csv

WORKBOOK = "parts.xlsx"


def parts_run(
    command: str,
    settings: Settings,
    sources: Iterable[Source | None],
    tables: Mapping[str, pd.DataFrame],
    **details: Any,
) -> PartsRun:
    """`sources` are the tables that were read; `details` are further fields of the record."""
    record = PartsRecord(
        kind=f"parts-{command}",
        created=datetime.now(UTC),
        settings=settings.model_dump(mode="json"),
        inputs=file_hashes(one.absolute() for one in sources if isinstance(one, Path)),
        libraries=library_versions(),
        **details,
    )
    return PartsRun(record, dict(tables), settings)


def save_parts_run(run: PartsRun, out: Path | None = None) -> Path:
    """Write every file to `out`, or else to a new folder under `reports/`."""
    from hubplan.reports.parts.page import write_report
    from hubplan.reports.parts.workbook import write_workbook

    name = new_name(run.record.kind, run.record.created)
    folder = out or run.settings.run.workspace / "reports" / name
    with replacing(folder) as staged:
        for stem, table in run.tables.items():
            write_csv(table, staged / f"{stem}.csv")
        write_report(run, staged / REPORT)
        write_workbook(run, staged / WORKBOOK)
        files = sorted([RECORD, *(path.name for path in staged.iterdir())])
        record = run.record.model_copy(update={"files": files})
        (staged / RECORD).write_text(record.model_dump_json(indent=2), encoding="utf-8")
    return folder


def as_simulated(run: PartsRun) -> PartsRun:
    return replace(run, record=run.record.model_copy(update={"simulated": True}))
