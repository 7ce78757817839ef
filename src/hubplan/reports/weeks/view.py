"""One site of a run of `weeks`, as the page and the workbook read it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial

from hubplan.core.phrasing import day_name
from hubplan.planning.weeks.advice import WeeksAdvice
from hubplan.render.blocks import Page, Row, Section
from hubplan.reports.site_view import RowsBySite
from hubplan.reports.titles import page_about
from hubplan.results.record import Run, SiteRecord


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
    source = RowsBySite(run)
    sites = [
        WeeksView(name, site, site.weeks, partial(source.rows, site=name))
        for name, site in run.record.sites.items()
        if site.weeks
    ]
    return sorted(sites, key=lambda one: (-one.advice.shortage_chance, -one.advice.temp_days))


def titled(run: Run, sites: Sequence[WeeksView], sections: Sequence[Section] = ()) -> Page:
    last = day_name(date.fromisoformat(max(str(site.record.origin) for site in sites)))
    past, names = all(site.advice.for_the_past for site in sites), [site.name for site in sites]
    return page_about("The coming weeks", run, names, sections, data_up_to=last, for_the_past=past)
