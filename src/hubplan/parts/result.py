"""A finished parts run: its tables, and the record that run.json holds."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd
from pydantic import BaseModel

from hubplan.core.fingerprint import file_hashes, library_versions
from hubplan.core.table_spec import TableSpec
from hubplan.settings import Settings

FORMAT_VERSION = 1
Tables: TypeAlias = dict[TableSpec, pd.DataFrame]


class PartsRecord(BaseModel):
    format_version: int = FORMAT_VERSION
    kind: str
    """`parts-` and the command, such as `parts-forecast`."""
    created: datetime
    simulated: bool = False
    settings: dict[str, Any]
    """Every setting, defaults included."""
    inputs: dict[str, str]
    """The SHA-256 of each file read."""
    libraries: dict[str, str]
    summary: list[str]
    """The result in sentences, the most important first."""
    understood: list[str] = []
    """How the input was read, in sentences."""
    warnings: list[str] = []
    alerts: list[dict[str, Any]] = []
    facts: dict[str, Any] = {}
    """Single figures that the command's report needs."""
    files: list[str] = []
    """What hubplan wrote in the run's folder, and so may replace."""

    @property
    def command(self) -> str:
        return self.kind.removeprefix("parts-")


@dataclass(frozen=True)
class PartsRun:
    record: PartsRecord
    tables: dict[str, pd.DataFrame]
    """By file stem, with months as YYYY-MM. The workbook shows them in this order."""
    settings: Settings


def parts_run(
    command: str,
    settings: Settings,
    sources: Iterable[Path | pd.DataFrame | None],
    tables: Tables,
    **details: Any,
) -> PartsRun:
    """`sources` are the tables that were read; `details` are further fields of the record."""
    for spec, table in tables.items():
        spec.check(table)
    record = PartsRecord(
        kind=f"parts-{command}",
        created=datetime.now(UTC),
        settings=settings.model_dump(mode="json"),
        inputs=file_hashes(one.absolute() for one in sources if isinstance(one, Path)),
        libraries=library_versions(),
        **details,
    )
    return PartsRun(record, {spec.name: table for spec, table in tables.items()}, settings)


def narrowed(spec: TableSpec, table: pd.DataFrame, *optional: str) -> TableSpec:
    """The declaration without those of the `optional` columns that this run's `table` lacks."""
    absent = set(optional) - set(table)
    key = " ".join(name for name in spec.key.split() if name not in absent)
    layout = " ".join(f"{name}:{unit}" for name, unit in spec.units.items() if name not in absent)
    return replace(spec, key=key, layout=layout)


def as_simulated(run: PartsRun) -> PartsRun:
    return replace(run, record=run.record.model_copy(update={"simulated": True}))
