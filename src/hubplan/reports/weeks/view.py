"""One site of a run of `weeks`, as the page and the workbook read it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache

from hubplan.core.phrasing import day_name
from hubplan.planning.weeks.advice import WeeksAdvice
from hubplan.render.blocks import Row
from hubplan.results.record import Run, SiteRecord
from hubplan.tables.names import WHOLE


@dataclass(frozen=True)
class WeeksView:
    name: str
    record: SiteRecord
    advice: WeeksAdvice
    rows: Callable[[str], list[Row]]
    """Its rows of a table, by the table's name."""

    @property
    def cautions(self) -> list[str]:
        return [*self.record.planning_warnings, *self.record.training_warnings]


def weeks_views(run: Run) -> list[WeeksView]:
    """The sites that have a plan, the likeliest to fall short first."""

    @cache
    def positions(table: str) -> dict[str, list[int]]:
        return run.tables[table].groupby("site").indices if table in run.tables else {}

    def rows_of(site: str) -> Callable[[str], list[Row]]:
        def rows(table: str) -> list[Row]:
            own = positions(table).get(site)
            return [] if own is None else run.tables[table].iloc[own].to_dict("records")

        return rows

    sites = [
        WeeksView(name, site, site.weeks, rows_of(name))
        for name, site in run.record.sites.items()
        if site.weeks
    ]
    return sorted(sites, key=lambda one: (-one.advice.shortage_chance, -one.advice.temp_days))


def titles(run: Run, sites: list[WeeksView]) -> tuple[str, str, list[str]]:
    """The title, the line under it, and the warning badges."""
    name = sites[0].name if len(sites) == 1 else f"{len(sites):,} sites"
    last = date.fromisoformat(max(str(site.record.origin) for site in sites))
    made = day_name(run.record.created.astimezone().date())
    labels = {
        "Simulated data": run.record.simulated,
        "A plan for the past": all(site.advice.for_the_past for site in sites),
    }
    return (
        "The coming weeks" if name == WHOLE else f"The coming weeks: {name}",
        f"Made by hubplan on {made}, from data up to {day_name(last)}",
        [text for text, applies in labels.items() if applies],
    )
