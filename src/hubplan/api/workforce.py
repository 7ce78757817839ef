"""Workload and staffing, for Python programs."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import pandas as pd

from hubplan.api.forecasters import as_plugins, comparing
from hubplan.core.errors import SettingsError
from hubplan.core.folders import check_destination
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import Forecaster
from hubplan.results.record import Kind, Run
from hubplan.runs import dashboards, order
from hubplan.runs.progress import in_notebook, showing_progress
from hubplan.runs.reuse import settings_for
from hubplan.runs.runner import QUIET, Runner
from hubplan.runs.stages.report import input_tables
from hubplan.settings import Settings
from hubplan.settings.load import anchor_paths, checked_settings, read_changes
from hubplan.settings.schema import Tree, merge
from hubplan.store import run_folders
from hubplan.workload.ingest import read_workload
from hubplan.workload.reading.sources import Sources

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Location: TypeAlias = str | PathLike[str]
Data: TypeAlias = pd.DataFrame | Location | Sequence[Location] | None
Changes: TypeAlias = Mapping[str, Any] | None

Forecasters: TypeAlias = Mapping[str, Forecaster] | None

RECOMMENDATION = ("month", "fte", "hires", "releases", "deadline", "shortage_chance", "sentence")
NEXT_WEEK = ("week", "temp_days", "shortage_chance", "sentence")


class Result:
    """A finished run. Nothing is written until `save`."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._plugins: dict[str, Plugin] = {}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file: `forecast`, `staffing`, `scores` and so on."""
        return {name: table.copy() for name, table in self._run.tables.items()}

    @property
    def recommendations(self) -> pd.DataFrame:
        """One row for every site, also for one that is inactive or failed, with the reason."""
        by_week = self._run.record.kind == "weeks"
        rows = [
            {"site": name, "status": site.status, "reason": site.reason, "model": site.model}
            | {
                field: getattr(site.weeks or site.decision, field, None)
                for field in (NEXT_WEEK if by_week else RECOMMENDATION)
            }
            for name, site in self._run.record.sites.items()
        ]
        return pd.DataFrame(rows)

    @property
    def warnings(self) -> list[str]:
        return list(self._run.record.warnings)

    @property
    def alerts(self) -> pd.DataFrame:
        return pd.DataFrame(self._run.record.alerts, columns=["site", "kind", "month", "message"])

    def figures(self, site: str | None = None) -> dict[str, "Figure"]:
        """The main charts as Plotly figures: `forecast`, `explanation`, `team` and more."""
        from hubplan.reports import notebook

        return notebook.figures(self._run, site)

    def shap(
        self, model: str = "xgboost", site: str | None = None, *, history: bool = False
    ) -> Any:
        """A tree model's `shap.Explanation`: a row for each step, or for some past months."""
        from hubplan.reports import notebook

        return notebook.shap_explanation(self._run, model, site, history=history)

    def replan(self, settings: Changes = None) -> "Result":
        """Plan again with other costs, limits or overrides. Only a new past event trains again."""
        changed = settings_for(self._run, _tree(settings, None))
        return _result(order.replan(self._run, changed, given=self._plugins), self._plugins)

    def save(self, out: Location | None = None) -> Path:
        """Write the run's files to `out`, or a new folder under `reports/`; return the folder.

        With `database.write_results`, the results also go to the database.
        """
        chosen = None if out is None else Path(out)
        check_destination(chosen, map(Path, self._run.record.inputs))
        return dashboards.save_and_write(self._run, chosen, self._run.settings.database)

    def __repr__(self) -> str:
        return f"<hubplan {self._run.record.kind} of {len(self._run.record.sites)} site(s)>"

    def _repr_html_(self) -> str:
        from hubplan.reports import notebook

        return notebook.summary_html(self._run)


def check(
    data: Data = None, settings: Changes = None, *, config: Location | None = None
) -> dict[str, pd.DataFrame]:
    """Read and clean `data`. Returns `workload`, `excluded`, `findings` and `checks`."""
    chosen = chosen_settings(settings, config)
    workload = read_workload(_sources(data, chosen), chosen, need_minutes=False)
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
    with _runner(progress) as runner:
        run = order.run_stages(kind, _sources(data, settings), settings, runner, given=plugins)
    return _result(run, plugins)


def _result(run: Run, plugins: dict[str, Plugin]) -> Result:
    result = Result(run)
    result._plugins = plugins
    return result


def _runner(progress: bool | None) -> AbstractContextManager[Runner]:
    if progress is None:
        progress = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    return showing_progress() if progress else nullcontext(QUIET)


def _sources(data: Data, settings: Settings) -> Sources:
    if data is None:
        return settings.database
    if isinstance(data, pd.DataFrame | pd.Series):
        return pd.DataFrame(data)
    return [Path(data)] if isinstance(data, str | PathLike) else [Path(one) for one in data]


def _tree(settings: Changes, config: Location | None) -> Tree:
    if not isinstance(settings, Mapping | None):
        raise SettingsError(
            f"settings is a {type(settings).__name__}, but should be a dictionary nested like "
            "hubplan.toml. To read a file, name it as config=."
        )
    from_file = read_changes(None if config is None else Path(config), [])
    return merge(from_file, anchor_paths(settings or {}, Path()))


def chosen_settings(settings: Changes, config: Location | None) -> Settings:
    return checked_settings(_tree(settings, config))
