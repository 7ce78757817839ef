"""Workload and staffing, for Python programs."""

from os import PathLike
from pathlib import Path
from typing import Literal

import pandas as pd

from hubplan.api.arguments import (
    Changes,
    Data,
    Forecasters,
    Location,
    chosen_settings,
    runner_for,
    settings_tree,
    sources_of,
)
from hubplan.api.forecasters import as_plugins, comparing
from hubplan.api.result import Result, plugins_of, run_of
from hubplan.core.errors import SettingsError
from hubplan.results.record import Kind
from hubplan.runs import budget as budgets
from hubplan.runs import order
from hubplan.runs.reuse import settings_for
from hubplan.runs.stages.report import input_tables
from hubplan.settings import Settings
from hubplan.store import run_folders
from hubplan.workload.ingest import read_workload


def check(
    data: Data = None, settings: Changes = None, *, config: Location | None = None
) -> dict[str, pd.DataFrame]:
    """Read and clean `data`. Returns `workload`, `excluded`, `findings` and `checks`."""
    chosen = chosen_settings(settings, config)
    workload = read_workload(sources_of(data, chosen), chosen, need_minutes=False)
    return input_tables(workload) | {"checks": workload.checks}


def plan(
    data: Data = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    forecasters: Forecasters = None,
    progress: bool | None = None,
) -> Result:
    """Forecast the workload in `data` and recommend a team, with the evidence.

    `data` is a DataFrame, a file, several files or a folder; without it, the rows of
    `database.query` are read. `settings` are nested as in hubplan.toml, and are laid over the file
    `config` if one is named. `forecasters` are models of your own, by name, to compare with the
    rest. Unless `progress` says otherwise, it shows in a notebook and on a terminal.
    """
    return _trained("plan", data, chosen_settings(settings, config), forecasters, progress)


def weeks(
    data: Data = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    progress: bool | None = None,
) -> Result:
    """Plan the coming weeks by day: people needed, temporary staff and room for leave."""
    return _trained("weeks", data, chosen_settings(settings, config), None, progress)


def backtest(
    data: Data = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    by: Literal["month", "day"] = "month",
    forecasters: Forecasters = None,
    progress: bool | None = None,
) -> Result:
    """Score the models and strategies on past months, or the models of `weeks` on past days."""
    if by not in ("month", "day"):
        raise SettingsError(f"by is {by!r}, but should be 'month' or 'day', which has weeks too.")
    if by == "day" and forecasters:
        raise SettingsError("forecasters forecast months, so they cannot be scored by day.")
    kind: Kind = "backtest-days" if by == "day" else "backtest"
    return _trained(kind, data, chosen_settings(settings, config), forecasters, progress)


def budget(
    data: Data | Result = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    progress: bool | None = None,
) -> Result:
    """Up to 24 months in FTE and money: the tables `budget` and `budget_years`.

    `data` is as for `plan`. It may also be a plan's result or folder, which needs no training;
    `settings` are then laid over that plan's.
    """
    if isinstance(data, str | PathLike) and budgets.is_run(Path(data)):
        data = open_run(data)
    with runner_for(progress) as runner:
        if isinstance(data, Result):
            plan = run_of(data)
            chosen = settings_for(plan, settings_tree(settings, config))
            return Result(budgets.budget_from(plan, chosen, runner, plugins_of(data)))
        chosen = chosen_settings(settings, config)
        return Result(budgets.budget(sources_of(data, chosen), chosen, runner))


def staff(
    forecast: pd.DataFrame | Location, settings: Changes = None, *, config: Location | None = None
) -> Result:
    """Recommend a team for a table of `month` with `minutes`, or with `p10` to `p90`."""
    source = forecast if isinstance(forecast, pd.DataFrame) else Path(forecast)
    return Result(order.staff(source, chosen_settings(settings, config)))


def open_run(path: Location) -> Result:
    """Open the folder of an earlier run."""
    return Result(run_folders.open_run(Path(path)))


def _trained(
    kind: Kind, data: Data, settings: Settings, forecasters: Forecasters, progress: bool | None
) -> Result:
    plugins = as_plugins(forecasters)
    settings = comparing(settings, plugins)
    with runner_for(progress) as runner:
        run = order.run_stages(kind, sources_of(data, settings), settings, runner, given=plugins)
    return Result(run, plugins)
