"""A published plan's plan.json: its format version, its checksum, and how it is read."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hubplan.core.errors import StorageError
from hubplan.core.folders import PLAN_FILE
from hubplan.planning.record import (
    PlanRecord,
    SiteEntry,
    Value,
)
from hubplan.store.formats import DAMAGE, read_versioned

FORMAT_VERSION = 2
"""A plan that release 1.0.0 reads rightly is still written as version 1."""


class Publication(Value):
    version: int
    published_at: datetime
    author: str
    note: str
    sites: dict[str, SiteEntry]


def _needs_version_2(record: PlanRecord) -> bool:
    """Teams, a ramp, carry-over, pay by month, or people with decimals."""
    people = [record.current_fte]
    for one in (record.commitment, record.unadjusted):
        people += [one.fte, one.hires, one.releases]
    for month in record.months:
        people += [month.fte, month.joiners, month.known_leavers, month.expected_leavers]
    pay_by_month = isinstance(record.rules.get("fte_month_cost"), dict)
    return not record.is_plain or pay_by_month or any(count % 1 for count in people)


def _checksum(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def encode_plan(publication: Publication) -> bytes:
    newer = any(_needs_version_2(entry.record) for entry in publication.sites.values())
    content = {
        "format_version": FORMAT_VERSION if newer else 1,
        **publication.model_dump(mode="json"),
    }
    return json.dumps(content | {"sha256": _checksum(content)}, indent=1).encode() + b"\n"


def read_plan(folder: Path) -> Publication:
    path = folder / PLAN_FILE

    def damaged(cause: str) -> StorageError:
        return StorageError(
            f"The published plan {path} {cause}. Restore it from a backup, or move its folder out "
            f"of {folder.parent} to plan without the hires and releases that it committed."
        )

    try:
        content = read_versioned(path, FORMAT_VERSION)
    except OSError as error:
        raise damaged(f"cannot be read ({error.strerror})") from None
    except DAMAGE:
        raise damaged("is damaged") from None
    if content.pop("sha256", None) != _checksum(content):
        raise damaged("was changed after it was published")
    try:
        publication = Publication.model_validate(content)
    except ValidationError:
        raise damaged("is incomplete") from None
    if publication.version != int(folder.name):
        raise damaged(f"is version {publication.version} in another version's folder")
    return publication
