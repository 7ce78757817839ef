"""A run's exact tables and forecasts in one zip file, from which it can be opened again.

The CSV files are for people, who may well save over them. This holds Parquet and JSON only.
"""

import io
import json
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.parquet import ParquetFile, write_table
from pydantic_core import to_json

from hubplan.planning.forecast import SiteForecast
from hubplan.results.record import Run, RunRecord
from hubplan.store.formats import with_stored_defaults
from hubplan.store.stored_forecast import forecast_from, plain_forecast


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
    record.given_settings = with_stored_defaults(record.given_settings, record.settings, path)
    return Run(record, tables, {forecast.workload.site: forecast for forecast in forecasts})


def write_results(
    archive: zipfile.ZipFile, tables: Mapping[str, pd.DataFrame], forecasts: Iterable[SiteForecast]
) -> None:
    for stem, table in tables.items():
        archive.writestr(f"tables/{stem}.parquet", _parquet(table))
    for number, forecast in enumerate(forecasts):
        text = to_json(plain_forecast(forecast), fallback=np.ndarray.tolist, inf_nan_mode="null")
        archive.writestr(f"forecasts/{number}.json", text)


def read_results(archive: zipfile.ZipFile) -> tuple[dict[str, pd.DataFrame], list[SiteForecast]]:
    tables = {
        Path(name).stem: _table(archive.read(name))
        for name in archive.namelist()
        if name.startswith("tables/")
    }
    forecasts = [
        forecast_from(json.loads(archive.read(name)))
        for name in archive.namelist()
        if name.startswith("forecasts/")
    ]
    return tables, forecasts


def _parquet(table: pd.DataFrame) -> bytes:
    """Plain, since the zip file compresses it."""
    content, columns = io.BytesIO(), pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    write_table(columns, content, compression=None, use_dictionary=False, write_statistics=False)
    return content.getvalue()


def _table(parquet: bytes) -> pd.DataFrame:
    # pandas.read_parquet goes through the data set machinery, which is slow on many small tables.
    return ParquetFile(io.BytesIO(parquet)).read(use_threads=False).to_pandas(use_threads=False)
