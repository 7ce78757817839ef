"""The files that `check --out` writes."""

import json
from collections.abc import Iterable
from pathlib import Path

from hubplan.core.folders import RECORD, check_destination, replacing
from hubplan.tables import write_csv
from hubplan.workload.ingest import Workload

FORMAT_VERSION = 1


def save_check(
    workload: Workload, out: Path, inputs: Iterable[Path], byte_order_mark: bool
) -> None:
    check_destination(out, inputs)
    tables = {
        "workload.csv": workload.table,
        "excluded.csv": workload.excluded,
        "checks.csv": workload.checks,
        "findings.csv": workload.findings,
    }
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "check",
        "understood": workload.understood,
        "files": sorted([*tables, RECORD]),
    }
    with replacing(out) as staged:
        for name, table in tables.items():
            write_csv(table, staged / name, byte_order_mark)
        (staged / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")
