"""Spare parts, for Python programs."""

from pathlib import Path
from typing import TypeAlias

import pandas as pd

from hubplan.api.arguments import Changes, Location, chosen_settings
from hubplan.core.folders import check_destination
from hubplan.parts.demand.backtest import backtest
from hubplan.parts.demand.forecast import forecast
from hubplan.parts.demand.reader import ForecastFiles
from hubplan.parts.inputs.columns import Source
from hubplan.parts.lifetime.run import lifetime
from hubplan.parts.maintenance.reader import MaintenanceFiles
from hubplan.parts.maintenance.run import maintenance
from hubplan.parts.result import PartsRun
from hubplan.parts.returns.run import returns
from hubplan.parts.saving import save_parts_run
from hubplan.parts.shutdown.reader import ShutdownFiles
from hubplan.parts.shutdown.run import shutdown
from hubplan.parts.stock.run import stock

Table: TypeAlias = pd.DataFrame | Location


class PartsResult:
    """A finished parts run. Nothing is written until `save`."""

    def __init__(self, run: PartsRun) -> None:
        self._run = run

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file."""
        return {name: table.copy() for name, table in self._run.tables.items()}

    @property
    def summary(self) -> list[str]:
        return list(self._run.record.summary)

    @property
    def warnings(self) -> list[str]:
        return list(self._run.record.warnings)

    @property
    def alerts(self) -> pd.DataFrame:
        return pd.DataFrame(self._run.record.alerts, columns=["part", "kind", "month", "message"])

    def save(self, out: Location | None = None) -> Path:
        """Write the run's files to `out`, or a new folder under `reports/`; return the folder."""
        chosen = None if out is None else Path(out)
        check_destination(chosen, map(Path, self._run.record.inputs))
        return save_parts_run(self._run, chosen)

    def __repr__(self) -> str:
        return f"<hubplan parts {self._run.record.command}>"


def parts_forecast(
    demand: Table,
    settings: Changes = None,
    *,
    installed: Table | None = None,
    planned_changes: Table | None = None,
    config: Location | None = None,
) -> PartsResult:
    """Forecast each part in `demand`, which is long or has a column per month."""
    sources = ForecastFiles(_source(demand), _optional(installed), _optional(planned_changes))
    return PartsResult(forecast(sources, chosen_settings(settings, config)))


def parts_backtest(
    demand: Table,
    settings: Changes = None,
    *,
    installed: Table | None = None,
    config: Location | None = None,
) -> PartsResult:
    """Score every method on past months, by demand class."""
    sources = ForecastFiles(_source(demand), _optional(installed))
    return PartsResult(backtest(sources, chosen_settings(settings, config)))


def parts_lifetime(
    data: Table,
    settings: Changes = None,
    *,
    demand: Table | None = None,
    config: Location | None = None,
) -> PartsResult:
    """Fit Weibull laws to a table of time, failed and count, or to fitted units."""
    run = lifetime(_source(data), chosen_settings(settings, config), _optional(demand))
    return PartsResult(run)


def parts_returns(
    issues: Table, settings: Changes = None, *, config: Location | None = None
) -> PartsResult:
    """Find the four demand rates per part and warehouse."""
    return PartsResult(returns(_source(issues), chosen_settings(settings, config)))


def parts_stock(
    parts: Table,
    settings: Changes = None,
    *,
    demand: Table | None = None,
    model: str = "base-stock",
    config: Location | None = None,
) -> PartsResult:
    """Set a stock level for each of the `parts`, and test the method on later demand.

    The `model` to prefer for one warehouse is "fill-rate".
    """
    chosen = chosen_settings(settings, config)
    return PartsResult(stock(_source(parts), _optional(demand), model, chosen))


def parts_maintenance(
    parts: Table,
    settings: Changes = None,
    *,
    tasks: Table,
    usage: Table,
    plan: Table,
    config: Location | None = None,
) -> PartsResult:
    """Work out this month's order from the `tasks` done, their `usage` and the `plan`."""
    files = MaintenanceFiles(*map(_source, (parts, tasks, usage, plan)))
    return PartsResult(maintenance(files, chosen_settings(settings, config)))


def parts_shutdown(
    parts: Table,
    settings: Changes = None,
    *,
    activities: Table,
    precedences: Table,
    project: Table | None = None,
    config: Location | None = None,
) -> PartsResult:
    """Decide which of the `parts` to buy before a shutdown."""
    files = ShutdownFiles(
        _source(parts), _source(activities), _source(precedences), _optional(project)
    )
    return PartsResult(shutdown(files, chosen_settings(settings, config)))


def _source(table: Table) -> Source:
    return table if isinstance(table, pd.DataFrame) else Path(table)


def _optional(table: Table | None) -> Source | None:
    return None if table is None else _source(table)
