"""Set the published plans against the workload that came."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from hubplan.core.errors import InputError
from hubplan.core.folders import PLANS, RECORD, replacing
from hubplan.core.phrasing import listing
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.events import came_true, told_events
from hubplan.planning.review.real_team import REVIEW_REAL_TEAM, review_real_team
from hubplan.planning.review.site_review import review_site
from hubplan.settings import Settings
from hubplan.store.plan_file import Publication
from hubplan.store.published import plans_by_site, read_publications
from hubplan.tables import write_csv
from hubplan.tables.names import name_key, quoted
from hubplan.workload.ingest import read_workload
from hubplan.workload.reading.sources import Sources
from hubplan.workload.site import SiteWorkload

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Review:
    tables: dict[str, pd.DataFrame]
    sentences: dict[str, list[str]]
    """By site."""
    warnings: list[str]


def review(sources: Sources, settings: Settings) -> Review:
    workspace = settings.run.workspace
    publications = read_publications(workspace)
    if not publications:
        raise InputError(
            f"{workspace / PLANS} holds no published plan. Run `hubplan publish` after "
            "`hubplan plan`, or set run.workspace to the folder that has them."
        )
    return review_against(read_workload(sources, settings).sites, publications, settings)


def review_against(
    actuals: Mapping[str, SiteWorkload], publications: Sequence[Publication], settings: Settings
) -> Review:
    plans = plans_by_site(publications)
    reviews = {
        site: review_site(own, plans[name_key(site)])
        for site, own in actuals.items()
        if name_key(site) in plans
    }
    published = {name_key(site): site for one in publications for site in one.sites}
    absent = [quoted(site) for key, site in published.items() if key not in map(name_key, reviews)]
    if not reviews:
        raise InputError(
            f"The published plans are for {listing(absent)}, but this workload has "
            f"{listing(map(quoted, actuals))}. Give the exports of those sites."
        )
    inputs = read_planner_inputs(settings, list(reviews), actuals, history=False)
    sentences, real_teams = {}, []
    for site, one in reviews.items():
        own = settings.for_site(site)
        events = came_true(actuals[site], own, told_events(own, inputs[site]))
        real, about_real = review_real_team(actuals[site], plans[name_key(site)])
        real_teams += [real] if about_real else []
        sentences[site] = [*one.sentences, *about_real, *events]
    parts = [one.tables for one in reviews.values()]
    tables = {name: [part[name] for part in parts] for name in parts[0]}
    tables |= {REVIEW_REAL_TEAM.name: real_teams} if real_teams else {}
    return Review(
        {name: pd.concat(own, ignore_index=True) for name, own in tables.items()},
        sentences,
        [f"Site {site} is absent or inactive in this workload: not reviewed." for site in absent],
    )


def save_review(result: Review, folder: Path, byte_order_mark: bool = False) -> Path:
    record = {
        "format_version": FORMAT_VERSION,
        "kind": "review",
        "sites": result.sentences,
        "warnings": result.warnings,
        "files": sorted([RECORD, *(f"{stem}.csv" for stem in result.tables)]),
    }
    with replacing(folder) as staged:
        for stem, table in result.tables.items():
            write_csv(table, staged / f"{stem}.csv", byte_order_mark)
        (staged / RECORD).write_text(json.dumps(record, indent=2), encoding="utf-8")
    return folder
