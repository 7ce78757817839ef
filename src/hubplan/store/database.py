"""Write runs and published plans to the dashboards' tables, all together or not at all.

Only what the tables lack is added. So writing again is harmless, and makes up for a failure.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from hubplan.core.errors import Setting, StorageError
from hubplan.core.fingerprint import digest
from hubplan.core.folders import RECORD
from hubplan.planning.record import standing
from hubplan.results.record import Run
from hubplan.store import database_tables as tables
from hubplan.store.formats import DAMAGE
from hubplan.store.plan_file import Publication
from hubplan.store.published import plans_by_site, read_publications, version_folder
from hubplan.tables.database.connection import described, is_new_file, transaction
from hubplan.tables.names import name_key

Row = dict[str, Any]
SCHEDULED = "schedule"


def check_tables(url: str) -> None:
    """Raise now if the database would refuse the results later. It changes nothing."""
    if not is_new_file(url):
        with _writing(url) as connection:
            _prepare(connection, url)
            connection.rollback()


def write_results(url: str, run: Run, workspace: Path, *, current: bool = False) -> None:
    """Add `run`, and the plans that are published in `workspace`.

    `current` marks the run behind a schedule's report, so that dashboards can pass over the rest.
    """
    publications = read_publications(workspace)
    with _writing(url) as connection:
        _prepare(connection, url)
        _add_run(connection, run, workspace)
        if current:  # also one that is there already: a rollback may choose a run of `plan`
            own = tables.RUNS.update().where(tables.RUNS.c.run_id == _run_id(run.record.created))
            connection.execute(own.values(kind=SCHEDULED))
        _add_publications(connection, publications, workspace)


def _writing(url: str) -> AbstractContextManager[sa.Connection]:
    def refused(cause: str) -> StorageError:
        return StorageError(
            f"Cannot write results to {described(url)}: {cause}. Its user must be able to create, "
            "read, fill and update the tables named hubplan_*. Or switch off ",
            Setting("database.write_results"), ".",
        )  # fmt: skip

    return transaction(url, refused, write=True)


def _prepare(connection: sa.Connection, url: str) -> None:
    inspector, version = sa.inspect(connection), None
    present = [name for name in tables.SCHEMA.tables if inspector.has_table(name)]
    if tables.FORMAT.name in present:
        version = connection.scalar(sa.select(sa.func.max(tables.FORMAT.c.format_version)))
    elif present:
        raise StorageError(
            f"The table {present[0]} in {described(url)} comes without {tables.FORMAT.name}, so "
            "it may not be hubplan's. Rename it, or use another database."
        )
    if version and version > tables.FORMAT_VERSION:
        raise StorageError(
            f"The tables in {described(url)} have format version {version}, and this hubplan "
            f"writes {tables.FORMAT_VERSION}. Upgrade hubplan."
        )
    tables.FORMAT.create(connection, checkfirst=True)  # first: MySQL commits each table at once
    tables.SCHEMA.create_all(connection)
    if not version:
        _insert(connection, tables.FORMAT, [{"format_version": tables.FORMAT_VERSION}])


def _add_run(connection: sa.Connection, run: Run, workspace: Path) -> None:
    record, runs = run.record, tables.RUNS
    key, since = _run_id(record.created), _utc(record.restored or record.created)
    if connection.scalar(sa.select(runs.c.run_id).where(runs.c.run_id == key)):
        if record.restored:
            earlier = runs.update().where(runs.c.run_id == key, runs.c.latest_since < since)
            connection.execute(earlier.values(latest_since=since))
        return
    head = {
        "run_id": key,
        "kind": record.kind,
        "workspace": str(workspace.resolve()),
        "created": _utc(record.created),
        "latest_since": since,
        "model_version": record.model_version,
    }
    sites = [
        {"run_id": key, "site": name, "status": site.status, "reason": site.reason}
        | {"model": site.model}
        | {field: getattr(site.decision, field, None) for field in ("sentence", "deadline")}
        for name, site in record.sites.items()
    ]
    forecast = run.tables["forecast"]
    chosen = forecast["site"].map({name: site.model for name, site in record.sites.items()})
    forecast = forecast.assign(recommended=forecast["model"] == chosen)
    _insert(connection, runs, [head])
    _insert(connection, tables.SITES, sites)
    for table, frame in ((tables.FORECAST, forecast), (tables.PLAN, run.tables["monthly_plan"])):
        _insert(connection, table, _rows(frame.assign(run_id=key), table))


def _add_publications(
    connection: sa.Connection, publications: Sequence[Publication], workspace: Path
) -> None:
    table = tables.PUBLISHED
    listed = sa.select(table.c.plan_id, table.c.site, table.c.corrected).distinct()
    stored = {(plan, site): corrected for plan, site, corrected in connection.execute(listed)}
    stands = {
        (plan.version, site)
        for site, plans in plans_by_site(publications).items()
        for plan in standing(plans)
    }
    for one in publications:
        key, rows = _plan_id(one), list[Row]()
        for site in one.sites:
            corrected = (one.version, name_key(site)) not in stands
            if (key, site) not in stored:
                rows += [row | {"corrected": corrected} for row in _published_rows(one, site)]
            elif stored[key, site] != corrected:
                own = table.update().where(table.c.plan_id == key, table.c.site == site)
                connection.execute(own.values(corrected=corrected))
        if rows:
            ids = {"plan_id": key, "run_id": _run_behind(version_folder(workspace, one.version))}
            ids["workspace"] = str(workspace.resolve())
            _insert(connection, table, [row | ids for row in rows])


def _published_rows(publication: Publication, site: str) -> Iterator[Row]:
    entry = publication.sites[site]
    decided = entry.record.commitment
    for month in entry.record.months:
        yield month.model_dump(include={"p10", "p50", "p90", "fte", "expected_cost"}) | {
            "site": site,
            "month": _first_day(month.month),
            "version": publication.version,
            "published_at": _utc(publication.published_at),
            "author": publication.author,
            "note": publication.note,
            "own_plan": entry.own_plan,
            "binding": month.month == decided.month,
            "hires": decided.hires if month.month == decided.month else 0,
            "releases": decided.releases if month.month == decided.release_month else 0,
        }


def _rows(frame: pd.DataFrame, table: sa.Table) -> list[Row]:
    """A column that the run lacks, such as a cost in money, is NULL."""
    own = frame.assign(month=frame["month"].map(_first_day)).reindex(columns=table.c.keys())
    return own.astype(object).where(own.notna(), None).to_dict("records")


def _insert(connection: sa.Connection, table: sa.Table, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        connection.execute(table.insert(), rows)


def _run_id(created: datetime) -> str:
    return f"{_utc(created):%Y-%m-%dT%H:%M:%S.%f}Z"


def _plan_id(publication: Publication) -> str:
    """From its content: workspaces that share a database each have a plan 1, and can move."""
    content = {
        site: [entry.sentence, *(month.p50 for month in entry.record.months)]
        for site, entry in publication.sites.items()
    }
    mark = digest([_utc(publication.published_at), content])
    return f"{publication.version:04d}-{mark[:12]}"


def _run_behind(plan_folder: Path) -> str | None:
    try:
        record = json.loads((plan_folder / RECORD).read_bytes())
        return _run_id(datetime.fromisoformat(record["created"]))
    except DAMAGE:  # the plan stands without that copy
        return None


def _utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None)


def _first_day(month: str) -> date:
    return date.fromisoformat(f"{month}-01")
