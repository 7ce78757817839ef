"""Make a finished run the plan of record."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from hubplan.core.errors import InputError
from hubplan.core.folders import RECORD, REPORT, WORKBOOK
from hubplan.core.phrasing import day_name
from hubplan.planning.record import SiteEntry
from hubplan.results.record import Run
from hubplan.settings import Settings
from hubplan.store.published import Publication, publish, version_folder
from hubplan.store.run_folders import latest_run, open_run

KEPT = (
    RECORD,
    REPORT,
    WORKBOOK,
    "staffing.csv",
    "monthly_plan.csv",
    "adjustments.csv",
    "own_plan.csv",
    "team_plan.csv",
)


@dataclass(frozen=True)
class Published:
    publication: Publication
    source: Path
    folder: Path
    corrects: list[int]
    warnings: list[str]


def open_doubts_of(run: Run) -> list[str]:
    sites = run.record.sites
    return [
        f"{name}: " * (len(sites) > 1) + str(one) for name in sites for one in sites[name].doubts
    ]


def publish_run(
    source: Path | None,
    settings: Settings,
    author: str,
    note: str,
    *,
    own_plan: bool = False,
    confirm: Callable[[list[str]], bool] | None = None,
) -> Published:
    """Publish the run in `source`, or the latest one.

    It goes to the run's own workspace, unless `settings` name another. With
    `own_plan`, a site that has a typed-in plan is committed to that, not to the recommendation.
    Open doubts are put to `confirm`; without it, they become warnings.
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
    typed = {name: one.own_plan for name, one in decisions.items() if one.own_plan}
    if own_plan and not typed:
        raise InputError(
            f"{source} has no plan of your own. Add one with `hubplan replan --set "
            "'staffing.own_plan=[12, 12]'`, or leave out --own-plan."
        )
    sites |= typed if own_plan else {}
    doubts = open_doubts_of(run)
    if doubts and confirm and not confirm(doubts):
        raise InputError("Nothing was published. Settle the doubt, plan again, and publish that.")
    files = [source / name for name in KEPT if (source / name).is_file()]
    publication, corrects = publish(workspace, sites, files, author, note)

    warnings = [] if confirm else [f"Published with an open doubt. {doubt}" for doubt in doubts]
    warnings += [
        f"Site {name} is {site.status} in this run, so nothing is published for it."
        for name, site in run.record.sites.items()
        if not site.decision
    ]
    if due := [one.deadline for one in decisions.values() if one.deadline < date.today()]:
        warnings.append(
            f"This plan was to be decided by {day_name(min(due))}. Later runs take it as done."
        )
    if typed and not own_plan:
        warnings.append(
            "The recommendation was published, not staffing.own_plan. To commit to your own "
            "plan, publish again with --own-plan."
        )
    if run.record.simulated:
        warnings.append("This plan is for the simulated hub. Keep real plans in another workspace.")
    folder = version_folder(workspace, publication.version)
    return Published(publication, source, folder, corrects, warnings)
