"""Published plans: the users' records, in `plans/0001/`, `plans/0002/` and so on.

A version appears whole or not at all, and hubplan never changes or removes one.
"""

import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock, Timeout

from hubplan.core.busy_files import patiently, remedy
from hubplan.core.errors import InputError, StorageError
from hubplan.core.folders import PLAN_FILE, PLANS
from hubplan.core.phrasing import month_name
from hubplan.core.staging import flush, flush_names, staging
from hubplan.planning.record import (
    Commitment,
    PlanRecord,
    PublishedPlan,
    SiteEntry,
    standing,
)
from hubplan.store.plan_file import Publication, encode_plan, read_plan
from hubplan.tables.names import name_key, quoted

LOCK_SECONDS = 120


def version_folder(workspace: Path, version: int) -> Path:
    return workspace / PLANS / f"{version:04d}"


def read_publications(workspace: Path) -> list[Publication]:
    """Every version, oldest first. One that cannot be trusted stops the run, and is named."""
    folder = workspace / PLANS
    try:
        names = [path.name for path in folder.iterdir()] if folder.is_dir() else []
    except OSError as error:
        raise StorageError(
            f"{folder} cannot be read: {error.strerror}. Check its rights."
        ) from None
    versions = sorted((name for name in names if re.fullmatch(r"[0-9]{4,}", name)), key=int)
    return [read_plan(folder / name) for name in versions]


def plans_by_site(publications: Iterable[Publication]) -> dict[str, tuple[PublishedPlan, ...]]:
    """Keyed by `name_key`, since the next export may spell a site in other letter case."""
    plans: dict[str, tuple[PublishedPlan, ...]] = {}
    for one in publications:
        for site, entry in one.sites.items():
            plan = PublishedPlan(one.version, one.published_at, one.author, one.note, entry.record)
            plans[name_key(site)] = (*plans.get(name_key(site), ()), plan)
    return plans


def publish(
    workspace: Path, sites: Mapping[str, SiteEntry], files: Sequence[Path], author: str, note: str
) -> tuple[Publication, list[int]]:
    """Store the next version with copies of `files`; also return the versions that it corrects."""
    folder = workspace / PLANS
    try:
        with staging(folder) as staged, FileLock(folder / ".lock", timeout=LOCK_SECONDS):
            for file in files:
                shutil.copyfile(file, staged / file.name)
            earlier = read_publications(workspace)
            plans = plans_by_site(earlier)
            replaced = {
                version
                for site, entry in sites.items()
                for version in _replaces(site, entry.record, plans.get(name_key(site), ()))
            }
            publication = Publication(
                version=earlier[-1].version + 1 if earlier else 1,
                published_at=datetime.now(UTC).replace(microsecond=0),
                author=author,
                note=note,
                sites=dict(sites),
            )
            (staged / PLAN_FILE).write_bytes(encode_plan(publication))
            flush(staged)
            patiently(staged.rename, version_folder(workspace, publication.version))
            flush_names(folder)
    except Timeout:
        raise StorageError(f"Another process keeps {folder} locked. Try again later.") from None
    except OSError as error:
        raise StorageError(
            f"Nothing was published: {error.filename or folder}: {error.strerror}. {remedy(error)}"
        ) from None
    return publication, sorted(replaced)


def _replaces(site: str, record: PlanRecord, plans: Sequence[PublishedPlan]) -> list[int]:
    """The versions that `record` corrects.

    It is refused if its data is older than a standing plan's, or if it was planned with other
    hires and releases than the standing plans commit to.
    """
    replaced, month = [], record.commitment.month
    current = standing(plans)
    for plan in current:
        if plan.record.origin > record.origin:
            raise InputError(
                f"Nothing was published: for site {quoted(site)} this run's data ends in "
                f"{month_name(record.origin)}, but plan {plan.version} already used data up to "
                f"{month_name(plan.record.origin)}. Publish a run made from the latest data."
            )
        if plan.is_reopened_by(record.origin, month):
            replaced.append(plan.version)

    def moves(versions: Iterable[int]) -> set[str]:
        decided = [plan.record.commitment for plan in plans if plan.version in set(versions)]
        return {_moves_of(one) for one in decided if one.changes_anything or one.month >= month}

    binding = [plan.version for plan in current if plan.version not in replaced]
    absent = set(record.builds_on) - {plan.version for plan in plans}
    if absent or moves(binding) != moves(record.builds_on):
        unseen = max(set(binding) - set(record.builds_on), default=None)
        cause = f"does not count plan {unseen}" if unseen else "counts a plan that is not here"
        raise InputError(
            f"Nothing was published: for site {quoted(site)} this run {cause}, so people could be "
            "hired or released twice. Plan again in this workspace (`hubplan replan` is enough), "
            "and publish that."
        )
    return replaced


def _moves_of(decided: Commitment) -> str:
    """Its hires, releases and transfers, without the team sizes that they lead to."""
    sizes = {"fte": True, "by_team": {"__all__": {"fte"}}}
    return decided.model_dump_json(exclude=sizes)  # type: ignore[arg-type]
