"""`publish` and `review`: the plan of record, and how it turned out."""

import getpass
import sys
from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import Assignments, Config, Files, Out, warn
from hubplan.core.errors import InputError


def publish(
    run_folder: Annotated[
        Path | None,
        typer.Argument(metavar="[RUN]", help="A plan's folder [default: the latest in reports/]."),
    ] = None,
    note: Annotated[str, typer.Option(help="Why this plan, for whoever reads it later.")] = "",
    author: Annotated[
        str | None, typer.Option(help="Who decided [default: your login name].")
    ] = None,
    own_plan: Annotated[
        bool,
        typer.Option("--own-plan", help="Commit to staffing.own_plan, not the recommendation."),
    ] = False,
    sites: Annotated[
        list[str] | None,
        typer.Option("--site", help="Publish only this site; repeat it for more [default: all]."),
    ] = None,
    only_preview: Annotated[
        bool, typer.Option("--preview", help="Show what would be published, and publish nothing.")
    ] = False,
    config: Config = None,
    assignments: Assignments = None,
) -> None:
    """Freeze a run as the plan of record. Later runs build on its hires and releases."""
    from hubplan.cli.latest_plan import latest_plan
    from hubplan.core.phrasing import listing
    from hubplan.runs import dashboards
    from hubplan.settings import load_settings
    from hubplan.store.publishing import preview, publish_run, run_to_publish

    settings = load_settings(config, assignments or ())
    newer = None
    if run_folder is None:
        run_folder, newer = latest_plan(settings.run.workspace)
    if only_preview or _on_a_terminal():
        run_folder, run, workspace = run_to_publish(run_folder, settings)
        for one in preview(run, workspace, sites or (), own_plan=own_plan):
            doubts = [f"Not settled yet: {doubt}" for doubt in one.doubts if only_preview]
            _show({one.site: [one.entry.sentence, one.replacing or "Replaces no plan.", *doubts]})
    if only_preview:
        return
    if newer and _on_a_terminal() and not typer.confirm(f"Publish this, and not {newer}?"):
        raise InputError(f"Nothing was published. For the newer run: hubplan publish {newer}")
    dashboards.check(settings.database)
    author, confirm = author or _login_name(), _confirm if _on_a_terminal() else None
    done = publish_run(
        run_folder, settings, author, note, own_plan=own_plan, sites=sites or (), confirm=confirm
    )
    for warning in done.warnings:
        warn(warning)
    print(f"Published {done.source} as plan {done.publication.version}, in {done.folder}.")
    if done.corrects:
        print(f"It corrects plan {listing(done.corrects)}, which stays on file.")
    _show({site: [entry.sentence] for site, entry in done.publication.sites.items()})
    dashboards.write_published(done, settings.database)


def review(
    files: Files = None, config: Config = None, assignments: Assignments = None, out: Out = None
) -> None:
    """Set every published plan against the workload that came."""
    from hubplan.core.folders import check_destination
    from hubplan.runs.review import review, save_review
    from hubplan.settings import load_settings
    from hubplan.workload.reading.sources import files_or_database

    settings = load_settings(config, assignments or ())
    check_destination(out, files or [])
    result = review(files_or_database(files, settings.database), settings)
    folder = out or settings.run.workspace / "reports" / "review"
    save_review(result, folder, settings.run.csv_byte_order_mark)
    for warning in result.warnings:
        warn(warning)
    _show(result.sentences)
    print(f"Tables: {folder}")


def _show(sentences: dict[str, list[str]]) -> None:
    from hubplan.tables.names import WHOLE

    for site, own in sentences.items():
        for sentence in own:
            print(sentence if site == WHOLE else f"{site}: {sentence}")


def _on_a_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stdout.isatty())


def _confirm(doubts: list[str]) -> bool:
    print("\n\n".join(f"Not settled yet: {doubt}" for doubt in doubts))
    return typer.confirm("Publish all the same?")


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):  # a container's user may have no name
        return "unknown"
