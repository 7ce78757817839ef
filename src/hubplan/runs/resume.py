"""Keep each finished site on disk until its run is written, so that a rerun does only the rest."""

import io
import json
import time
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

from hubplan.results.record import SiteRecord
from hubplan.runs.job import SiteJob, SiteOutcome
from hubplan.runs.runner import Runner
from hubplan.runs.stages.optimise import optimise_forecast
from hubplan.store.archive import new_zip, read_results, write_results

FORMAT_VERSION = 1
KEPT_SECONDS = 14 * 24 * 3600
HEAD, MODELS = "site.json", "models.zip"


@dataclass(frozen=True)
class Checkpoints:
    """Each is named by the fingerprint of its job, so one that is found is also right."""

    folder: Path
    paths: dict[str, Path] = field(default_factory=dict)
    """By site, for this run."""

    def restore(self, jobs: Sequence[SiteJob], runner: Runner) -> list[SiteOutcome]:
        """The outcomes that an interrupted run left of these jobs."""
        if len(jobs) == 1 or all(map(_quicker_to_repeat, jobs)):
            return []
        self.paths.update(
            {job.workload.site: self.folder / f"{job.fingerprint()}.zip" for job in jobs}
        )
        if not (found := [job for job in jobs if self.paths[job.workload.site].is_file()]):
            return []
        done = runner.step(
            f"Resuming with {len(found)} of {len(jobs)} sites done",
            lambda: [_restored(self.paths[job.workload.site], job) for job in found],
        )
        return list(filter(None, done))

    def keep(self, job: SiteJob, outcome: SiteOutcome) -> None:
        """A torn checkpoint fails its zip's checksums, so it needs neither a lock nor a flush."""
        if (path := self.paths.get(outcome.site)) and outcome.record.status == "done":
            with suppress(OSError):  # the results may still fit where they are to go
                path.parent.mkdir(parents=True, exist_ok=True)
                path.with_suffix(".part").write_bytes(_packed(outcome, job))
                path.with_suffix(".part").replace(path)


@contextmanager
def resuming(workspace: Path) -> Iterator[Checkpoints]:
    """The checkpoints are removed if the block ends without an error."""
    checkpoints = Checkpoints(workspace / ".hubplan" / "resume")
    yield checkpoints
    ours = set(checkpoints.paths.values())
    for path in checkpoints.folder.glob("*"):
        with suppress(OSError):
            if (
                path.with_suffix(".zip") in ours
                or time.time() - path.stat().st_mtime > KEPT_SECONDS
            ):
                path.unlink()
    with suppress(OSError):  # only if they are empty
        checkpoints.folder.rmdir()
        checkpoints.folder.parent.rmdir()


def _quicker_to_repeat(job: SiteJob) -> bool:
    """A backtest of models with nothing to tune takes about as long as its checkpoint would."""
    return not job.live and not any(model.tunables for model in job.forecasters.values())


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
            today = optimise_forecast(forecast, record, job.inputs, job.settings)
            return replace(today, tables=tables | today.tables, models=models)
        return SiteOutcome(job.workload.site, record, tables, forecast, models=models)
    except Exception:
        return None
