"""A run's exact tables and forecasts in one zip file, from which it can be opened again.

The CSV files are for people, who may well save over them. This holds Parquet and JSON only.
"""

import io
import json
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pyarrow.parquet import ParquetFile
from pydantic_core import to_json

from hubplan.backtesting.origins import Backtest
from hubplan.core.arrays import Floats
from hubplan.explain.jitter import StressCase
from hubplan.planning.forecast import SiteForecast
from hubplan.results.record import Run, RunRecord
from hubplan.store.formats import with_defaults_of_then
from hubplan.workload.site import SiteWorkload


def new_zip(file: Path | io.BytesIO) -> zipfile.ZipFile:
    return zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)


def write_archive(run: Run, path: Path) -> None:
    with new_zip(path) as archive:
        archive.writestr("run.json", run.record.model_dump_json())
        write_results(archive, run.tables, run.forecasts.values())


def read_archive(path: Path) -> Run:
    with zipfile.ZipFile(path) as archive:
        record = RunRecord.model_validate_json(archive.read("run.json"))
        tables, forecasts = read_results(archive)
    record.given_settings = with_defaults_of_then(record.given_settings, record.settings, path)
    return Run(record, tables, {forecast.workload.site: forecast for forecast in forecasts})


def write_results(
    archive: zipfile.ZipFile, tables: Mapping[str, pd.DataFrame], forecasts: Iterable[SiteForecast]
) -> None:
    for stem, table in tables.items():
        archive.writestr(f"tables/{stem}.parquet", table.to_parquet(index=False))
    for number, forecast in enumerate(forecasts):
        text = to_json(_plain(forecast), fallback=np.ndarray.tolist, inf_nan_mode="null")
        archive.writestr(f"forecasts/{number}.json", text)


def read_results(archive: zipfile.ZipFile) -> tuple[dict[str, pd.DataFrame], list[SiteForecast]]:
    tables = {
        Path(name).stem: _table(archive.read(name))
        for name in archive.namelist()
        if name.startswith("tables/")
    }
    forecasts = [
        _forecast(json.loads(archive.read(name)))
        for name in archive.namelist()
        if name.startswith("forecasts/")
    ]
    return tables, forecasts


def _table(parquet: bytes) -> pd.DataFrame:
    # pandas.read_parquet goes through the data set machinery, which is slow on many small tables.
    return ParquetFile(io.BytesIO(parquet)).read(use_threads=False).to_pandas(use_threads=False)


def _plain(forecast: SiteForecast) -> dict[str, Any]:
    workload, backtest = forecast.workload, forecast.backtest
    return {
        "site": workload.site,
        "first_month": str(workload.minutes.index[0]),
        "flow_names": list(workload.minutes.columns),
        "minutes": workload.minutes.to_numpy(),
        "last_month_in_doubt": bool(workload.last_month_in_doubt),
        "model": forecast.model,
        "deciles": forecast.deciles,
        "flows": forecast.flows.to_numpy(),
        "origins": [str(origin) for origin in backtest.origins],
        "steps": backtest.actual.shape[1],
        "actual": backtest.actual,
        "backtest": backtest.deciles,
        "stress": [
            {
                "model": case.model,
                "test": case.test,
                "size": case.size,
                "label": case.label,
                "deciles": case.deciles,
            }
            for case in forecast.stress
        ],
        "without_last_month": forecast.without_last_month,
    }


def _forecast(plain: dict[str, Any]) -> SiteForecast:
    def by_month(values: list[list[float]], first: pd.Period) -> pd.DataFrame:
        return pd.DataFrame(
            _floats(values), pd.period_range(first, periods=len(values)), plain["flow_names"]
        )

    minutes = by_month(plain["minutes"], pd.Period(plain["first_month"], "M"))
    without = plain["without_last_month"]
    return SiteForecast(
        workload=SiteWorkload(plain["site"], minutes, plain["last_month_in_doubt"]),
        model=plain["model"],
        deciles={model: _floats(values) for model, values in plain["deciles"].items()},
        flows=by_month(plain["flows"], minutes.index[-1] + 1),
        backtest=Backtest(
            pd.PeriodIndex(plain["origins"], freq="M"),
            _floats(plain["actual"]).reshape(-1, plain["steps"]),
            {model: _floats(values) for model, values in plain["backtest"].items()},
        ),
        stress=tuple(
            StressCase(
                one["model"], one["test"], one["size"], one["label"], _floats(one["deciles"])
            )
            for one in plain["stress"]
        ),
        without_last_month=None if without is None else _floats(without),
    )


def _floats(values: list[Any]) -> Floats:
    """JSON has no NaN, so an unknown value is stored as null."""
    return np.array(values, float)
