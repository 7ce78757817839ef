"""Workload and staffing, for Python programs."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.folders import check_destination
from hubplan.results.record import Kind, Run
from hubplan.runs import dashboards, order
from hubplan.runs.reuse import settings_for
from hubplan.runs.stages.report import input_tables
from hubplan.settings import Settings
from hubplan.settings.load import anchor_paths, checked_settings, read_changes
from hubplan.settings.schema import Tree, merge
from hubplan.store import run_folders
from hubplan.workload.ingest import read_workload
from hubplan.workload.reading.sources import Sources

Location: TypeAlias = str | PathLike[str]
Data: TypeAlias = pd.DataFrame | Location | Sequence[Location] | None
Changes: TypeAlias = Mapping[str, Any] | None

RECOMMENDATION = ("month", "fte", "hires", "releases", "deadline", "shortage_chance", "sentence")
NEXT_WEEK = ("week", "temp_days", "shortage_chance", "sentence")


class Result:
    """A finished run. Nothing is written until `save`."""

    def __init__(self, run: Run) -> None:
        self._run = run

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

    def replan(self, settings: Changes = None) -> "Result":
        """Plan again with other costs, limits or overrides. Trains nothing."""
        return Result(order.replan(self._run, settings_for(self._run, _tree(settings, None))))

    def save(self, out: Location | None = None) -> Path:
        """Write the run's files to `out`, or a new folder under `reports/`; return the folder.

        With `database.write_results`, the results also go to the database.
        """
        chosen = None if out is None else Path(out)
        check_destination(chosen, map(Path, self._run.record.inputs))
        return dashboards.save_and_write(self._run, chosen, self._run.settings.database)

    def __repr__(self) -> str:
        return f"<hubplan {self._run.record.kind} of {len(self._run.record.sites)} site(s)>"


def check(
    data: Data = None, settings: Changes = None, *, config: Location | None = None
) -> dict[str, pd.DataFrame]:
    """Read and clean `data`. Returns `workload`, `excluded`, `findings` and `checks`."""
    chosen = chosen_settings(settings, config)
    workload = read_workload(_sources(data, chosen), chosen, need_minutes=False)
    return input_tables(workload) | {"checks": workload.checks}


def plan(data: Data = None, settings: Changes = None, *, config: Location | None = None) -> Result:
    """Forecast the workload in `data` and recommend a team, with the evidence.

    `data` is a DataFrame, a file, several files or a folder; without it, the rows of
    `database.query` are read. `settings` are nested as in hubplan.toml, and are laid over the file
    `config` if one is named.
    """
    chosen = chosen_settings(settings, config)
    return Result(order.run_stages("plan", _sources(data, chosen), chosen))


def weeks(data: Data = None, settings: Changes = None, *, config: Location | None = None) -> Result:
    """Plan the coming weeks by day: people needed, temporary staff and room for leave."""
    chosen = chosen_settings(settings, config)
    return Result(order.run_stages("weeks", _sources(data, chosen), chosen))


def backtest(
    data: Data = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    by: Literal["month", "day"] = "month",
) -> Result:
    """Score the models and strategies on past months, or the models of `weeks` on past days."""
    if by not in ("month", "day"):
        raise SettingsError(f"by is {by!r}, but should be 'month' or 'day', which has weeks too.")
    chosen = chosen_settings(settings, config)
    kind: Kind = "backtest-days" if by == "day" else "backtest"
    return Result(order.run_stages(kind, _sources(data, chosen), chosen))


def staff(
    forecast: pd.DataFrame | Location, settings: Changes = None, *, config: Location | None = None
) -> Result:
    """Recommend a team for a table of `month` with `minutes`, or with `p10` to `p90`."""
    source = forecast if isinstance(forecast, pd.DataFrame) else Path(forecast)
    return Result(order.staff(source, chosen_settings(settings, config)))


def open_run(path: Location) -> Result:
    """Open the folder of an earlier run."""
    return Result(run_folders.open_run(Path(path)))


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
