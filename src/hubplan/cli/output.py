"""What the terminal shows during and after a run."""

import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import typer

from hubplan.cli.common import SOME_SITES_FAILED, bullet, paragraph, warn_of_first
from hubplan.core.folders import BRIEF, RECORD, REPORT, WORKBOOK
from hubplan.core.phrasing import counted, listing
from hubplan.planning.decision.decide import Decision
from hubplan.planning.doubts.doubt import Doubt
from hubplan.results.record import Run
from hubplan.tables.names import WHOLE

MOST_SITES, MOST_DOUBTS = 10, 3


@contextmanager
def ending(run: Run, folder: Path) -> Iterator[None]:
    """Warnings come before any run's result, and its folder after. Exit 3 if sites failed."""
    record = run.record
    warn_of_first(record.warnings, folder / RECORD)
    if record.simulated:
        print("This hub is simulated: its orders, plan and costs are made up.\n")
    yield
    print(f"Tables:   {folder}")
    if record.model_version:
        print(f"Models:   version {record.model_version}")
    if failed := record.with_status("failed"):
        for name, site in failed.items():
            print(f"Error: site {name} failed. {site.reason}", file=sys.stderr)
        raise typer.Exit(SOME_SITES_FAILED)


def finish(run: Run, folder: Path) -> None:
    with ending(run, folder):
        if run.record.kind == "backtest":
            _show_scores(run)
        else:
            _show_decisions(run)
            print(f"\nBrief:    {folder / BRIEF}")
            print(f"Report:   {folder / REPORT}\nWorkbook: {folder / WORKBOOK}")


def _show_decisions(run: Run) -> None:
    sites = run.record.sites
    decisions: dict[str, Decision] = {
        name: site.decision for name, site in sites.items() if site.decision
    }
    if len(sites) == 1:
        ((name, decision),) = decisions.items()
        for doubt in sites[name].doubts:
            show_doubt(doubt)
        first, *rest = decision.sentences
        print(first if name == WHOLE else f"{name}: {first}")
        notes = [f"Alert: {alert.message}" for alert in sites[name].alerts]
        notes += [f"Assumed: {assumption}" for assumption in decision.assumptions]
        for sentence in (*rest, *notes):
            print(bullet(sentence))
        return
    doubted = [(name, doubt) for name, site in sites.items() for doubt in site.doubts]
    for name, doubt in doubted[:MOST_DOUBTS]:
        show_doubt(doubt, name)
    if more := dict.fromkeys(name for name, _ in doubted[MOST_DOUBTS:]):
        print(f"The report has further doubts to settle first, at {listing(more)}.\n")
    ranked = sorted(decisions, key=lambda name: -decisions[name].urgency)
    for name in ranked[:MOST_SITES]:
        print(f"{name}: {decisions[name].sentence}")
    if len(ranked) > MOST_SITES:
        print(f"The report has {counted(len(ranked) - MOST_SITES, 'more site')}.")
    if inactive := run.record.with_status("inactive"):
        print(f"Inactive and not staffed: {counted(len(inactive), 'site')}, named in the report.")


def show_doubt(doubt: Doubt, site: str = "") -> None:
    place = f" at {site}" if site else ""
    print(paragraph(f"Settle this first{place}: {doubt.noticed}"))
    for answer, note in zip(doubt.answers, (" The plan takes this as likelier.", ""), strict=True):
        sentence = f"{answer}{note} To say so in hubplan.toml:"
        print(bullet(sentence))
        print(textwrap.indent(answer.line, "      "))
    print()


def _show_scores(run: Run) -> None:
    scores, costs = run.tables["scores"], run.tables["staffing_scores"]
    strategy = run.settings.staffing.strategy
    costs = costs[(costs["strategy"] == strategy) | (costs["strategy"] == costs["model"])]
    table = scores.groupby("model")[["mae", "rmse", "bias", "wape", "coverage80"]].mean()
    table = table.join(costs.groupby("model")["realised_cost"].mean(), how="outer")
    table["sites"] = costs.groupby("model")["site"].nunique()
    formats = dict.fromkeys(table, "{:,.0f}".format) | dict.fromkeys(
        ["wape", "coverage80"], "{:.1%}".format
    )
    print(f"Mean over sites, in minutes. Realised cost is under the {strategy} strategy.")
    table = table.astype(float).sort_values("realised_cost").rename_axis(None)
    print(table.to_string(formatters=formats, na_rep="-"))
    print("A dash is undefined: there is no such forecast, or no work to take a share of.\n")
