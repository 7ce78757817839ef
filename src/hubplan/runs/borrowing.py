"""Give each new site's job the season of older sites, so that it needs no other site later."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting, SettingsError
from hubplan.core.phrasing import MONTH_NAMES, counted, listing, month_name, percent
from hubplan.features.borrowing import OLD_ENOUGH, borrowed_share
from hubplan.features.history import Timeline
from hubplan.forecasting.network_season import DAY_EFFECT, lent_months, network_season
from hubplan.planning.events import events_to_train
from hubplan.runs.job import SiteJob
from hubplan.settings import Settings
from hubplan.tables.names import name_key, nearest, quoted
from hubplan.workload.cleaning.findings import FEWEST_MONTHS_TO_PLAN
from hubplan.workload.site import BorrowedSeason, SiteWorkload

KEY, NOBODY = "forecast.season_from", "none"
DECIMALS = 6  # the same rows in another order must lend the same season


def with_borrowed_seasons(
    jobs: list[SiteJob], sites: Mapping[str, SiteWorkload], settings: Settings
) -> list[SiteJob]:
    """`sites` are all those of the input: one that is no longer staffed can lend if it is named."""
    lenders = _Lenders(sites, {job.workload.site: job for job in jobs}, settings)
    return [_borrowing(job, lenders) for job in jobs]


@dataclass
class _Lenders:
    """The sites of the input. What they lend at an origin is worked out once for all new sites."""

    sites: Mapping[str, SiteWorkload]
    jobs: Mapping[str, SiteJob]
    settings: Settings
    seasons: dict[tuple[pd.Period, str | None], tuple[list[str], Floats | None]] = field(
        default_factory=dict
    )

    @cached_property
    def by_key(self) -> dict[str, str]:
        return {name_key(site): site for site in self.sites}

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """Without one-off months and the planner's events, which are no season."""
        timelines = {}
        for site, workload in self.sites.items():
            if len(workload.minutes) >= OLD_ENOUGH:
                job = self.jobs.get(site)
                own = job.settings if job else self.settings.for_site(site)
                events = events_to_train(own, job.inputs, job.workload) if job else ()
                timelines[site] = Timeline.of(
                    job.workload if job else workload,
                    own.calendar,
                    own.data.one_off_months,
                    events=events,
                )
        return timelines

    def at(self, origin: pd.Period, named: str | None) -> tuple[list[str], Floats | None]:
        """Who lends at this origin, and their season."""
        if (origin, named) not in self.seasons:
            lent = {
                site: months
                for site, timeline in self.timelines.items()
                if named in (None, site)
                and (months := lent_months(timeline, origin)) is not None
                and (named or (months[-12:] > 0).any())
            }
            season = network_season(list(lent.values()), origin).round(DECIMALS) if lent else None
            self.seasons[origin, named] = list(lent), season
        return self.seasons[origin, named]


def _borrowing(job: SiteJob, lenders: _Lenders) -> SiteJob:
    workload, wanted = job.workload, job.settings.forecast.season_from
    named, months = lenders.by_key.get(name_key(wanted)) if wanted else None, workload.minutes.index
    if wanted and not named:
        if name_key(wanted) == NOBODY:
            return job
        raise SettingsError(
            Setting(KEY),
            f" is {quoted(wanted)} for site {quoted(workload.site)}, but the input has no such "
            f"site. Did you mean {quoted(nearest(wanted, lenders.sites))}?",
        )
    if len(months) >= OLD_ENOUGH:
        return job
    names, _ = lenders.at(months[-1], named)
    if named and not names:
        had = int((lenders.sites[named].total.loc[: months[-1]] > 0).sum())
        raise SettingsError(
            Setting(KEY),
            f" is {quoted(named)} for site {quoted(workload.site)}, but that site has "
            f"{counted(had, 'month')} of work up to {month_name(months[-1])}. To lend its season "
            f"it needs {OLD_ENOUGH} ordinary months, 12 of them in the last five years. Name an "
            "older site, or remove the setting.",
        )
    by_origin = {
        origin: tuple(season.tolist())
        for origin in range(FEWEST_MONTHS_TO_PLAN, len(months) + 1)
        if (season := lenders.at(months[origin - 1], named)[1]) is not None
    }
    if not by_origin:
        return job
    return replace(
        job, workload=replace(workload, borrowed=BorrowedSeason(tuple(names), by_origin))
    )


def about_borrowing(workload: SiteWorkload) -> list[str]:
    """What the live forecast borrowed and from whom, for the report."""
    borrowed, months = workload.borrowed, len(workload.minutes)
    if borrowed is None or months not in borrowed.by_origin:
        return []
    days = pd.period_range("2001-01", periods=12, freq="M").days_in_month.to_numpy()
    year = pd.Series(DAY_EFFECT * np.log(days) + borrowed.by_origin[months], list(MONTH_NAMES))
    share = borrowed_share(months)
    return [
        f"With {counted(months, 'month')} of history, the forecast borrows "
        f"{'its' if share == 1 else f'{percent(share)} of the'} season from "
        f"{listing(map(quoted, borrowed.lenders))}: busiest in {year.idxmax()} and quietest in "
        f"{year.idxmin()}, as far as the site's own months agree. The borrowing fades to nothing "
        f"at {OLD_ENOUGH} months. {KEY} names another site to borrow from, or {quoted(NOBODY)}."
    ]
