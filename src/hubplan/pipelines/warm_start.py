"""What each site takes over from an earlier model version."""

from dataclasses import replace
from pathlib import Path

from hubplan.core.errors import StorageError
from hubplan.forecasting.plugins import Plugin
from hubplan.forecasting.protocol import Forecaster
from hubplan.forecasting.registry import forecaster
from hubplan.runs.job import SiteJob, WarmStart
from hubplan.runs.stages.clean import CheckedInput
from hubplan.runs.stages.features import SiteFeatures
from hubplan.settings import Settings
from hubplan.settings.forecast import ForecastSettings
from hubplan.store.formats import DAMAGE
from hubplan.store.versions.folder import Version, read_version, version_folder
from hubplan.store.versions.schedule_state import ScheduleState
from hubplan.store.versions.site_file import SiteFile, StoredSite
from hubplan.tables.names import name_key


class _SiteFiles:
    """One version's site files."""

    def __init__(self, workspace: Path, version: Version) -> None:
        self.number = version.number
        self.paths = {name_key(site): version.site_path(workspace, site) for site in version.sites}

    def open(self, site: str, notes: list[str]) -> SiteFile | None:
        if (path := self.paths.get(name_key(site))) is None:
            return None
        try:
            file = SiteFile.open(path)
            part = file.archive.testzip()
        except DAMAGE:
            part = path.name
        if part is None:
            return file
        named = path if part == path.name else f"{part} in {path}"
        notes.append(f"{named} cannot be loaded, so the site's models were refitted without it.")
        return None


def warm_started(
    checked: CheckedInput, current: Version | None, state: ScheduleState, settings: Settings
) -> CheckedInput:
    """Tuned parameters come from the pinned version, or else the current one.

    Cached forecasts always come from the current one.
    """
    workspace = settings.run.workspace
    latest = _SiteFiles(workspace, current) if current else None
    try:
        pinned = (
            _SiteFiles(workspace, read_version(workspace, state.pinned)) if state.pinned else None
        )
    except StorageError:
        raise StorageError(
            f"The pinned model version, {version_folder(workspace, state.pinned or 0)}, cannot be "
            "read. Restore it, or run `hubplan models unpin`."
        ) from None
    trials = settings.pipeline.retrain_trials
    jobs = [replace(job, start=_start(job, latest, pinned, trials)) for job in checked.jobs]
    return replace(checked, jobs=jobs)


def _start(
    job: SiteJob, latest: _SiteFiles | None, pinned: _SiteFiles | None, trials: int
) -> WarmStart:
    site, settings, notes = job.workload.site, job.settings.forecast, list[str]()
    last = latest.open(site, notes) if latest else None
    source = pinned.open(site, notes) if pinned else last
    caches = {}
    if last:
        stored = set(last.archive.namelist())
        files = {name: model.memory for name, model in last.head.models.items()}
        caches = {name: last.archive.read(file) for name, file in files.items() if file in stored}
    if source and source.head.tuned_through > (tuned_through := SiteFeatures.of(job).tuned_through):
        notes.append(
            f"The stored settings were tuned on months up to {source.head.tuned_through}, and the "
            f"backtest now starts from {tuned_through}. They would flatter it, so tuning "
            "started afresh."
        )
        source = None
    if source is None or (not pinned and _search(source.head.settings) != _search(settings)):
        if pinned:
            notes.append(f"The pin on model version {pinned.number} does not hold for this site.")
        return WarmStart(caches=caches, notes=tuple(dict.fromkeys(notes)))
    methods = job.forecasters
    params = {
        name: model.params
        for name, model in source.head.models.items()
        if name in methods and (model.tuned or pinned) and _suits(source.head, name, methods[name])
    }
    if pinned and (loose := [n for n in methods if methods[n].tunables and n not in params]):
        notes.append(
            f"The pinned model version {pinned.number} has no settings for {', '.join(loose)}, "
            "so tuning started afresh there."
        )
    trials = 0 if pinned else min(trials, settings.trials)
    return WarmStart(dict(params), trials, caches, tuple(dict.fromkeys(notes)))


def _search(settings: ForecastSettings) -> tuple[object, ...]:
    """The settings whose change makes tuning start afresh."""
    return settings.trials, settings.tune_for, settings.horizon, settings.seed


def _suits(stored: StoredSite, name: str, method: Forecaster) -> bool:
    params, ranges = stored.models[name].params, method.tunables
    return (
        (isinstance(method, Plugin) or forecaster(name, stored.settings) == method)
        and params.keys() == ranges.keys()
        and all(one.low <= params[key] <= one.high for key, one in ranges.items())
    )
