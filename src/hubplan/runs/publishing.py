"""Make a finished run the plan of record."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hubplan.errors import InputError
from hubplan.planning.wording import day_name
from hubplan.runs.folder import REPORT, WORKBOOK, latest_run, open_run
from hubplan.runs.published import Publication, SiteEntry, publish, version_folder
from hubplan.runs.replace import RECORD
from hubplan.settings import Settings

KEPT = (RECORD, REPORT, WORKBOOK, "staffing.csv", "monthly_plan.csv", "adjustments.csv")


@dataclass(frozen=True)
class Published:
    publication: Publication
    source: Path
    folder: Path
    corrects: list[int]
    warnings: list[str]


def publish_run(source: Path | None, settings: Settings, author: str, note: str) -> Published:
    """Publish the run in `source`, or the latest one.

    It goes to the workspace that the run was made in, unless `settings` name another.
    """
    source = source or latest_run(settings.run.workspace)
    run = open_run(source)
    decisions = {name: site.decision for name, site in run.record.sites.items() if site.decision}
    if not decisions:
        raise InputError(
            f"{source} holds a run of `hubplan {run.record.kind}` without a decision. Publish a "
            "run of `hubplan plan`."
        )
    named = "workspace" in settings.run.model_fields_set
    workspace = (settings if named else run.settings).run.workspace
    sites = {
        name: SiteEntry(sentence=decision.sentence, record=decision.record)
        for name, decision in decisions.items()
    }
    files = [source / name for name in KEPT if (source / name).is_file()]
    publication, corrects = publish(workspace, sites, files, author, note)

    warnings = [
        f"Site {name} is {site.status} in this run, so nothing is published for it."
        for name, site in run.record.sites.items()
        if not site.decision
    ]
    if due := [one.deadline for one in decisions.values() if one.deadline < date.today()]:
        warnings.append(
            f"This plan was to be decided by {day_name(min(due))}. Later runs take it as done."
        )
    if run.record.simulated:
        warnings.append("This plan is for the simulated hub. Keep real plans in another workspace.")
    folder = version_folder(workspace, publication.version)
    return Published(publication, source, folder, corrects, warnings)
