"""A finished run of workload and staffing, as a Python program sees it."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hubplan.api.arguments import Changes, Location, settings_tree
from hubplan.core.folders import check_destination
from hubplan.forecasting.plugins import Plugin
from hubplan.results.record import Run
from hubplan.runs import dashboards, order
from hubplan.runs.reuse import settings_for

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

RECOMMENDATION = ("month", "fte", "hires", "releases", "deadline", "shortage_chance", "sentence")
NEXT_WEEK = ("week", "temp_days", "shortage_chance", "sentence")


class Result:
    """A finished run. Nothing is written until `save`."""

    def __init__(self, run: Run, plugins: Mapping[str, Plugin] | None = None) -> None:
        self._run, self._plugins = run, plugins or {}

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
        changed = settings_for(self._run, settings_tree(settings, None))
        return Result(order.replan(self._run, changed, given=self._plugins), self._plugins)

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


def run_of(result: Result) -> Run:
    """For the API's own functions. `Run` is private, so `Result` has no member that gives it."""
    return result._run


def plugins_of(result: Result) -> Mapping[str, Plugin]:
    return result._plugins
