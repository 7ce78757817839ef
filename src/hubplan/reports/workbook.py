"""plan.xlsx."""

from pathlib import Path

from hubplan.results import Run


def write_workbook(run: Run, path: Path) -> None:
    run.tables["monthly_plan"].to_excel(path, index=False, engine="xlsxwriter")
