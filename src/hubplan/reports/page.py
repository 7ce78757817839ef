"""report.html."""

from html import escape
from pathlib import Path

from hubplan.results import Run


def write_report(run: Run, path: Path) -> None:
    decisions = [site.decision for site in run.record.sites.values() if site.decision]
    path.write_text("".join(f"<p>{escape(one.sentence)}</p>" for one in decisions), "utf-8")
