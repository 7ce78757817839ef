"""A budget: a plan's forecasts, staffed for up to two years and priced in money."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from hubplan.core.errors import HubplanError
from hubplan.core.folders import ARCHIVE
from hubplan.forecasting.plugins import Plugin
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.budget.months import check_pay
from hubplan.planning.budget.site_budget import site_budget
from hubplan.planning.budget.tables import BUDGET_NOTES
from hubplan.results.record import Run
from hubplan.runs import order
from hubplan.runs.job import SiteOutcome
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.stages.clean import CheckedInput
from hubplan.runs.stages.report import gather
from hubplan.settings import Settings
from hubplan.workload.reading.sources import Sources

BUDGETING = "Budgeting"
NO_STRESS_TESTS = {"explain": {"jitter": [], "mix_change": 0}}


def is_run(path: Path) -> bool:
    return (path / ARCHIVE).is_file()


def budget(sources: Sources, settings: Settings, runner: Runner = QUIET) -> Run:
    """Train as `plan` does, and keep only the budget."""

    def checked_first(checked: CheckedInput) -> CheckedInput:
        for job in checked.jobs:
            check_pay(job.inputs.inline(job.settings), job.workload.minutes.index[-1])
        return checked

    quick = settings.changed(NO_STRESS_TESTS)
    plan = order.run_stages("plan", sources, quick, runner, before_training=checked_first)
    return runner.step(BUDGETING, _budget_of, plan, settings)


def budget_from(
    run: Run, settings: Settings, runner: Runner = QUIET, given: Mapping[str, Plugin] | None = None
) -> Run:
    """From a finished plan, under these settings. It trains only where `replan` would."""
    return runner.step(BUDGETING, _budget_of, order.replan(run, settings, runner, given), settings)


def _budget_of(plan: Run, settings: Settings) -> Run:
    """It holds no decision and no forecast, so nothing can publish or replan it."""
    sites = plan.record.sites
    others = {name: site for name, site in sites.items() if name not in plan.forecasts}
    budgeted = list(plan.forecasts)
    inputs = read_planner_inputs(settings, budgeted, others, history=False)
    outcomes = [SiteOutcome(name, site) for name, site in others.items()]
    for site, forecast in plan.forecasts.items():
        try:
            tables = site_budget(forecast, inputs[site], settings.for_site(site))
        except HubplanError as error:
            outcomes.append(SiteOutcome.failed(site, error))
            continue
        if decision := sites[site].decision:
            first = BUDGET_NOTES.frame([("decision", decision.sentence)])
            tables[BUDGET_NOTES.name] = pd.concat([first, tables[BUDGET_NOTES.name]])
        outcomes.append(
            SiteOutcome(site, sites[site].model_copy(update={"decision": None}), tables)
        )
    details = plan.record.model_dump(include={"understood", "simulated"})
    findings = {"findings": plan.tables["findings"]}
    return gather("budget", settings, outcomes, findings, plan.record.inputs, **details)
