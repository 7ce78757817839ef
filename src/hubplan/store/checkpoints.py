"""Keep each finished site on disk until its run is written, so that a rerun does only the rest."""

import io
import json
import time
import zipfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from hubplan.forecasting.protocol import Untrained
from hubplan.forecasting.registry import forecaster, models_to_train
from hubplan.results.record import SiteRecord
from hubplan.runs.runner import Arguments, Result, Runner
from hubplan.runs.sites.fingerprint import job_digest
from hubplan.runs.sites.job import SiteJob, SiteOutcome
from hubplan.runs.sites.steps import replan_site
from hubplan.store.archive import new_zip, read_results, write_results

FORMAT_VERSION = 1
KEPT_SECONDS = 14 * 24 * 3600
HEAD, MODELS = "site.json", "models.zip"


@dataclass(frozen=True)
class Resuming:
    """A runner that trains only the sites without a checkpoint.

    A checkpoint is named by the digest of its job, so one that is found is also right.
    """

    inner: Runner
    folder: Path
    used: set[Path] = field(default_factory=set)

    def step(
        self,
        name: str,
        work: Callable[Arguments, Result],
        *arguments: Arguments.args,
        **options: Arguments.kwargs,
    ) -> Result:
        return self.inner.step(name, work, *arguments, **options)

    def sites(self, jobs: Sequence[SiteJob], workers: int | None) -> Iterator[SiteOutcome]:
        if len(jobs) == 1 or all(map(_quicker_to_repeat, jobs)):
            yield from self.inner.sites(jobs, workers)
            return
        by_site = {job.workload.site: job for job in jobs}
        paths = {site: self.folder / f"{job_digest(job)}.zip" for site, job in by_site.items()}
        self.used.update(paths.values())
        if found := [site for site, path in paths.items() if path.is_file()]:
            done = self.step(
                f"Resuming with {len(found)} of {len(jobs)} sites done",
                lambda: [_restored(paths[site], by_site[site]) for site in found],
            )
            for outcome in filter(None, done):
                del by_site[outcome.site]
                yield outcome
        for outcome in self.inner.sites(list(by_site.values()), workers) if by_site else ():
            if outcome.record.status == "done":
                _keep(paths[outcome.site], _packed(outcome, by_site[outcome.site]))
            yield outcome


@contextmanager
def resuming(runner: Runner, workspace: Path) -> Iterator[Runner]:
    """The checkpoints are removed if the block ends without an error."""
    resumer = Resuming(runner, workspace / ".hubplan" / "resume")
    yield resumer
    for path in resumer.folder.glob("*"):
        with suppress(OSError):
            ours = path.with_suffix(".zip") in resumer.used
            if ours or time.time() - path.stat().st_mtime > KEPT_SECONDS:
                path.unlink()
    with suppress(OSError):  # only if they are empty
        resumer.folder.rmdir()
        resumer.folder.parent.rmdir()


def _keep(path: Path, checkpoint: bytes) -> None:
    """A torn checkpoint fails its zip's checksums, so it needs neither a lock nor a flush."""
    with suppress(OSError):  # the results may still fit where they are to go
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(checkpoint)
        path.with_suffix(".part").replace(path)


def _quicker_to_repeat(job: SiteJob) -> bool:
    """A backtest of models with nothing to fit takes about as long as its checkpoint would."""
    settings = job.settings.forecast
    models = [forecaster(name, settings) for name in models_to_train(settings)]
    return not job.live and all(isinstance(model, Untrained) for model in models)


def _packed(outcome: SiteOutcome, job: SiteJob) -> bytes:
    record = outcome.record.model_dump(mode="json")
    head = {"format_version": FORMAT_VERSION, "day": str(job.inputs.today), "record": record}
    with new_zip(content := io.BytesIO()) as archive:
        archive.writestr(HEAD, json.dumps(head))
        archive.writestr(MODELS, outcome.models, zipfile.ZIP_STORED)
        write_results(archive, outcome.tables, [outcome.forecast] if outcome.forecast else [])
    return content.getvalue()


def _restored(path: Path, job: SiteJob) -> SiteOutcome | None:
    """None for a checkpoint that is of no use, whatever the cause: the site is trained again."""
    try:
        with zipfile.ZipFile(path) as archive:
            head, models = json.loads(archive.read(HEAD)), archive.read(MODELS)
            tables, forecasts = read_results(archive)
        if head["format_version"] != FORMAT_VERSION:
            return None
        record, forecast = SiteRecord.model_validate(head["record"]), next(iter(forecasts), None)
        if forecast and head["day"] != str(job.inputs.today):  # the decision depends on the day
            today = replan_site(forecast, record, job.inputs, job.settings)
            return replace(today, tables=tables | today.tables, models=models)
        return SiteOutcome(job.workload.site, record, tables, forecast, models=models)
    except Exception:
        return None
