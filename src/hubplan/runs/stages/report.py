"""Stage 8: join the sites' outcomes into one run, which `store` can write with its report."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from hubplan.backtesting import days, score_tables, simulation
from hubplan.core.fingerprint import file_hashes, library_versions
from hubplan.core.phrasing import listing
from hubplan.core.table_spec import declared_in
from hubplan.core.xgboost_library import LEFT_OUT
from hubplan.explain import jitter, shap_values
from hubplan.features.sets import FEATURE_TABLES
from hubplan.planning import as_worked, for_signing, scenarios
from hubplan.planning.budget import tables as budget_tables
from hubplan.planning.decision import explanation
from hubplan.planning.review import real_team, team_review
from hubplan.planning.review import site_review as review
from hubplan.planning.tables import peak_days, table_specs, team_tables
from hubplan.planning.weeks import tables as week_tables
from hubplan.results.record import Kind, Run, RunRecord, SiteRecord
from hubplan.runs.job import SiteOutcome
from hubplan.runs.stages import explain, optimise, tune
from hubplan.runs.stages.clean import CheckedInput
from hubplan.settings import Settings
from hubplan.settings.declared import plan_files
from hubplan.tables.names import WHOLE, quoted
from hubplan.workload import ingest
from hubplan.workload.cleaning import checks, findings
from hubplan.workload.ingest import Workload
from hubplan.workload.reading import ledger

TABLES = declared_in(
    ingest, ledger, findings, checks, optimise, table_specs, scenarios, peak_days, explanation,
    for_signing,
    score_tables, simulation, tune, explain, shap_values, jitter, review, days, week_tables,
    as_worked, real_team, budget_tables,
    team_tables, team_review,
) | {spec.name: spec for spec in FEATURE_TABLES.values()}  # fmt: skip
"""The tables about workload and staffing. Each is declared beside the code that makes it."""
LATE = ("inactive", "late data", "late start")


def report(
    kind: Kind, settings: Settings, checked: CheckedInput, outcomes: Iterable[SiteOutcome]
) -> Run:
    workload = checked.workload
    inactive = [
        SiteOutcome(site, SiteRecord(status="inactive", reason=reason))
        for site, reason in checked.inactive.items()
    ]
    tables, outcomes = input_tables(workload), list(outcomes)
    if kind == "plan":
        tables["findings"] = _without_months_so_far(workload.findings, outcomes)
        tables["checks"] = workload.checks
    else:  # a backtest takes each site over its own months, so none is late
        tables["findings"] = workload.findings[~workload.findings["kind"].isin(LATE)]
    outcomes = [*outcomes, *inactive]
    return gather(kind, settings, outcomes, tables, workload.files, understood=workload.understood)


def _without_months_so_far(findings: pd.DataFrame, outcomes: list[SiteOutcome]) -> pd.DataFrame:
    """An unfinished month whose days the forecast uses is not one that was left out."""
    used = {
        (one.site, str(one.forecast.origin + 1))
        for one in outcomes
        if one.forecast and one.forecast.uses_month_so_far
    }
    about = pd.Series(
        zip(findings["site"], findings["message"].str[:7], strict=True), findings.index, object
    )
    return findings[~(about.isin(used) & (findings["kind"] == "incomplete month"))]


def input_tables(workload: Workload) -> dict[str, pd.DataFrame]:
    return {
        "workload": workload.table.astype({"month": str}),
        "excluded": workload.excluded,
        "findings": workload.findings,
    }


def gather(
    kind: Kind,
    settings: Settings,
    outcomes: Iterable[SiteOutcome],
    tables: Mapping[str, pd.DataFrame],
    inputs: Mapping[str, str],
    **details: Any,
) -> Run:
    """`tables` are those that no site made; `details` are further fields of the record.

    If no site succeeded there is no run, and the first site's error is raised.
    """
    ordered = sorted(outcomes, key=lambda outcome: outcome.site)
    errors = [outcome.error for outcome in ordered if outcome.error]
    if errors and not any(outcome.record.status == "done" for outcome in ordered):
        raise errors[0]
    joined = {**tables, **_joined(ordered)}
    for name, table in joined.items():
        if table is not tables.get(name):
            TABLES[name].check(table, within="site")
    sites = {outcome.site: outcome.record for outcome in ordered}
    record = RunRecord(
        kind=kind,
        created=datetime.now(UTC),
        settings=settings.model_dump(mode="json"),
        given_settings=settings.given(),
        settings_source=settings.source,
        inputs={**inputs, **file_hashes(plan_files(settings))},
        libraries=library_versions(),
        warnings=[
            *(_sites_not_there(settings, sites) if kind == "staff" else ()),
            *_warnings(joined.get("findings"), sites),
        ],
        alerts=[
            {"site": name, **alert.model_dump()}
            for name, site in sites.items()
            for alert in site.alerts
        ],
        sites=sites,
        **details,
    )
    forecasts = {outcome.site: outcome.forecast for outcome in ordered if outcome.forecast}
    models = {outcome.site: outcome.models for outcome in ordered if outcome.models}
    planned_from = {outcome.site: outcome.planned_from for outcome in ordered}
    return Run(record, joined, forecasts, models, planned_from)


def _joined(outcomes: Sequence[SiteOutcome]) -> dict[str, pd.DataFrame]:
    tables = {}
    for stem in dict.fromkeys(stem for outcome in outcomes for stem in outcome.tables):
        parts = {one.site: one.tables[stem] for one in outcomes if stem in one.tables}
        # An empty part has no real column types, and would turn the others' numbers into objects.
        filled = [part for part in parts.values() if len(part)] or list(parts.values())[:1]
        table = (pd.concat(filled) if len(filled) > 1 else filled[0]).reset_index(drop=True)
        if "site" in table:
            del table["site"]
        table.insert(0, "site", pd.Index(list(parts)).repeat([len(p) for p in parts.values()]))
        tables[stem] = table
    return tables


def _sites_not_there(settings: Settings, sites: Collection[str]) -> Iterator[str]:
    """Not an error, since a forecast may be for only some of a hub's sites."""
    if unused := [quoted(site) for site in settings.sites if site not in sites]:
        yield (
            f"The settings under sites for {listing(unused)} are not used: the forecast has only "
            f"{listing(map(quoted, sites))}. Check the spelling, and the letter case."
        )


def _warnings(findings: pd.DataFrame | None, sites: Mapping[str, SiteRecord]) -> list[str]:
    notes = (
        [] if findings is None else list(zip(findings["site"], findings["message"], strict=True))
    )
    for name, site in sites.items():
        if site.status == "failed":
            notes.append((name, f"It failed and has no results. {site.reason}"))
        notes += [(name, note) for note in (*site.training_warnings, *site.planning_warnings)]
    for_all = dict.fromkeys(note for _, note in notes if note.startswith(LEFT_OUT))
    own = ((name, note) for name, note in notes if note not in for_all)
    return [*for_all, *(note if name in ("", WHOLE) else f"{name}: {note}" for name, note in own)]
