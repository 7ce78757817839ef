"""The files that a planner can download, made only when asked for."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

from hubplan.core.folders import REPORT, WORKBOOK
from hubplan.inputs.portable import Recipe
from hubplan.reports.page import write_report
from hubplan.reports.workbook import write_workbook
from hubplan.results.record import Run

AnyRun = TypeVar("AnyRun")


def report(run: Run) -> bytes:
    return written(write_report, run, REPORT)


def workbook(run: Run) -> bytes:
    return written(write_workbook, run, WORKBOOK)


def bundle(recipe: Recipe, export: Path | None) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.writestr("hubplan.toml", recipe.settings)
        for name, path in (recipe.companions | ({export.name: export} if export else {})).items():
            archive.write(path, name)
    return content.getvalue()


def written(write: Callable[[AnyRun, Path], None], run: AnyRun, name: str) -> bytes:
    with TemporaryDirectory() as folder:
        write(run, Path(folder) / name)
        return (Path(folder) / name).read_bytes()
