"""Forecast with the models of a stored version, tuning nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.deciles import COLUMNS
from hubplan.core.errors import InputError, SettingsError, StorageError
from hubplan.features.history import History, TooLittleHistoryError
from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.events import EventEffect
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import BadForecastError, Fitted, Forecast, Loading, default_params
from hubplan.forecasting.registry import forecaster, library_fault
from hubplan.forecasting.rolling import ConfiguredModel, checked_forecast
from hubplan.runs.reuse import needs_training
from hubplan.runs.runner import single_threaded
from hubplan.runs.stages.clean import clean
from hubplan.runs.stages.features import SiteFeatures
from hubplan.runs.stages.ingest import ingest
from hubplan.settings.database import DatabaseSettings
from hubplan.settings.declared import only
from hubplan.settings.load import checked_settings
from hubplan.settings.schema import merge
from hubplan.store.formats import DAMAGE, with_stored_defaults
from hubplan.store.versions.folder import Version, read_version, version_folder
from hubplan.store.versions.site_file import SiteFile
from hubplan.tables.names import name_key, quoted

SAME = 1e-6


@dataclass(frozen=True)
class StoredForecast:
    table: pd.DataFrame
    """As forecast.csv, with `recommended`."""
    warnings: list[str]
    failed: dict[str, str]
    """Sites without a forecast, with the reason."""


def forecast_from(
    workspace: Path,
    number: int,
    files: Sequence[Path] | DatabaseSettings,
    changes: Mapping[str, Any],
) -> StoredForecast:
    """From the version's own last month, or from the end of `files`.

    Those are read with the version's settings, and `changes` laid over them.
    """
    version = read_version(workspace, number)
    histories: dict[str, SiteFeatures | None] = dict.fromkeys(version.sites)
    warnings: list[str] = []
    if files:
        histories = dict(_histories(workspace, version, files, changes, warnings))
    stored = {name_key(site): site for site in version.sites}
    parts, failed = [], {}
    for site, newer in histories.items():
        if name_key(site) not in stored:
            failed[site] = f"Model version {number} has no site {quoted(site)}."
            continue
        path = version.site_path(workspace, stored[name_key(site)])
        try:
            parts.append(single_threaded(_site_forecast, site, path, newer, warnings))
        except (InputError, StorageError) as error:
            failed[site] = str(error)
    if not parts:
        raise InputError(next(iter(failed.values())))
    return StoredForecast(pd.concat(parts, ignore_index=True), warnings, failed)


def _histories(
    workspace: Path,
    version: Version,
    files: Sequence[Path] | DatabaseSettings,
    changes: Mapping[str, Any],
    warnings: list[str],
) -> dict[str, SiteFeatures]:
    folder = version_folder(workspace, version.number)
    stored = with_stored_defaults(version.given_settings, version.settings, folder)
    # Staffing inputs play no part in a forecast, and the version's may be long gone.
    settings = checked_settings(
        only(merge(stored, changes), lambda key: needs_training(key) or key == "adjust.events")
    )
    if (end := settings.data.last_month) and "last_month" not in changes.get("data", {}):
        warnings.append(
            f"Model version {version.number} was made with data.last_month = {end}, so later "
            "months are left out. Use --set data.last_month=YYYY-MM to read them."
        )
    checked = clean(ingest(files, settings), settings, live=True, learnt=version.fitted_norms)
    if (last := str(checked.workload.last_month)) < version.last_month:
        raise InputError(
            f"The data ends in {last}, but model version {version.number} learnt from months up "
            f"to {version.last_month}, so it has seen what it would forecast. Use an earlier "
            "version, or `hubplan backtest`."
        )
    return {job.workload.site: SiteFeatures.of(job).with_doubts() for job in checked.jobs}


def _site_forecast(
    site: str, path: Path, newer: SiteFeatures | None, warnings: list[str]
) -> pd.DataFrame:
    try:
        file = SiteFile.open(path)
    except DAMAGE:
        raise StorageError(
            f"{path} is missing or damaged, and holds all that a refit would need. Restore it, or "
            "run `hubplan plan`."
        ) from None
    head, learnt_from = file.head, file.head.history.restored()
    history, effect, so_far = learnt_from, head.events and head.events.restored(), head.so_far()
    if newer:
        history, so_far = newer.history, newer.month_so_far(newer.live_timeline, newer.live)
        effect = EventEffect.of(newer.live_timeline, newer.live, head.live_steps, live=True)
    forecasts: dict[str, Forecast] = {}
    for name, stored in head.models.items():
        if stored.median is None:
            continue
        if fault := library_fault(name):
            if name == head.recommended or (head.recommended == COMBINED and name in head.weights):
                raise InputError(f"Site {quoted(site)} needs {name}. {fault}")
            warnings += [] if fault in warnings else [fault]
            continue
        try:
            method = forecaster(name, head.settings)
        except SettingsError:
            warnings.append(f"{name} in {path} is left out: this hubplan has no such model.")
            continue
        # A later release may tune more, or less.
        params = {
            key: stored.params.get(key, usual) for key, usual in default_params(method).items()
        }
        model = ConfiguredModel(method, params, head.fitted_steps, head.settings.seed)
        try:
            fitted = _loaded(file, name, model, learnt_from, history)
        except Exception as error:  # whatever a library makes of a damaged file
            cause = (str(error).splitlines() or [type(error).__name__])[0].rstrip(".")
            warnings.append(f"{name} in {path} cannot be used: {cause}. It was refitted.")
            fitted = None
        try:
            forecasts[name] = checked_forecast(
                fitted or model.fit(history), history, head.live_steps
            )
        except (TooLittleHistoryError, BadForecastError) as error:
            warnings.append(f"{site}: {name} made no forecast: {error}.")
    deciles = head.calibration(history.level / learnt_from.level).deciles(forecasts)
    deciles = {name: so_far.update(own) for name, own in deciles.items()} if so_far else deciles
    deciles = {name: effect.on_total(own) for name, own in deciles.items()} if effect else deciles
    if head.recommended not in deciles:
        raise InputError(f"{head.recommended} cannot forecast site {quoted(site)} from this data.")
    first = history.first_month + len(history)
    rows = [
        (site, name, str(first + at), at + 1, *deciles[name][at], name == head.recommended)
        for name in head.shown
        if name in deciles
        for at in range(head.settings.horizon)
    ]
    return pd.DataFrame(rows, columns=["site", "model", "month", "step", *COLUMNS, "recommended"])


def _loaded(
    file: SiteFile, name: str, model: ConfiguredModel, learnt_from: History, history: History
) -> Fitted | None:
    stored, method = file.head.models[name], model.forecaster
    if isinstance(method, Plugin):  # its code is never stored, so it is always fitted again
        fitted: Any = model.fit(learnt_from)
    elif stored.fitted and isinstance(method, Loading):
        fitted = method.load(stored.fitted, file.archive.read)
    else:
        raise ValueError("it has no stored form")
    # No model notices by itself that a later hubplan or library calculates otherwise.
    again = checked_forecast(fitted, learnt_from, file.head.live_steps).median
    if not np.allclose(again, np.array(stored.median), rtol=SAME):
        raise ValueError("it no longer gives the forecast that it gave when it was stored")
    if isinstance(method, Plugin):
        return None
    inputs = {(one.flow_names, *one.drivers) for one in (history, learnt_from)}
    if len(inputs) > 1 and fitted is not method:
        raise ValueError("it learnt from other flows or drivers than this data has")
    return fitted
