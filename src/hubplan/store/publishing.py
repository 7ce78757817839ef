"""Make a finished run the plan of record."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

from hubplan.core.errors import InputError
from hubplan.core.folders import BRIEF, RECORD, REPORT, WORKBOOK
from hubplan.core.phrasing import day_name, listing
from hubplan.planning.record import PublishedPlan, SiteEntry, standing
from hubplan.results.record import Run
from hubplan.settings import Settings
from hubplan.store.plan_file import Publication
from hubplan.store.published import plans_by_site, publish, read_publications, version_folder
from hubplan.store.run_folders import latest_run, open_run
from hubplan.tables.names import WHOLE, name_key, quoted

KEPT = (
    BRIEF,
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


@dataclass(frozen=True)
class SitePreview:
    """What publishing would do for one site."""

    site: str
    entry: SiteEntry
    replaces: list[PublishedPlan]
    doubts: list[str]

    @property
    def repeats(self) -> bool:
        """Whether exactly this plan is published already."""
        return [plan.record for plan in self.replaces] == [self.entry.record]

    @property
    def stands(self) -> bool:
        """Whether the same commitment is published already."""
        return [plan.record.commitment for plan in self.replaces] == [self.entry.record.commitment]

    @property
    def replacing(self) -> str:
        return " ".join(f"Replaces {plan_words(plan)}." for plan in self.replaces)


def plan_words(plan: PublishedPlan) -> str:
    day, team = day_name(plan.published_at.astimezone().date()), plan.record.commitment.fte
    return f"plan {plan.version} (a team of {team:,}), published by {plan.author} on {day}"


def preview(
    run: Run, workspace: Path, sites: Collection[str] = (), *, own_plan: bool = False
) -> list[SitePreview]:
    """For `sites`, or else for every site that has a decision."""
    decisions = {name: site.decision for name, site in run.record.sites.items() if site.decision}
    wanted, known = set(map(name_key, sites)), set(map(name_key, decisions))
    if unknown := [quoted(site) for site in sites if name_key(site) not in known]:
        raise InputError(
            f"Nothing was published: this run has no decision for {listing(unknown)}. Choose "
            f"from {listing(map(quoted, decisions), 20)}."
        )
    plans, found = plans_by_site(read_publications(workspace)), []
    for name, decision in decisions.items():
        if name_key(name) in (wanted or known):
            advised = SiteEntry(sentence=decision.sentence, record=decision.record)
            entry = (decision.own_plan if own_plan else None) or advised
            origin, month = entry.record.origin, entry.record.commitment.month
            stand = standing(plans.get(name_key(name), ()))
            replaces = [plan for plan in stand if plan.is_reopened_by(origin, month)]
            doubts = list(map(str, run.record.sites[name].doubts))
            found.append(SitePreview(name, entry, replaces, doubts))
    return found


def run_to_publish(source: Path | None, settings: Settings) -> tuple[Path, Run, Path]:
    """The folder, its run, and the workspace: the run's own, unless `settings` name another."""
    source = source or latest_run(settings.run.workspace)
    run = open_run(source)
    if not any(site.decision for site in run.record.sites.values()):
        raise InputError(
            f"{source} holds a run of `hubplan {run.record.kind}` without a decision. Publish a "
            "run of `hubplan plan`."
        )
    named = "workspace" in settings.run.model_fields_set
    return source, run, (settings if named else run.settings).run.workspace


def publish_run(
    source: Path | None,
    settings: Settings,
    author: str,
    note: str,
    *,
    own_plan: bool = False,
    sites: Collection[str] = (),
    confirm: Callable[[list[str]], bool] | None = None,
) -> Published:
    """Publish the run in `source`, or the latest one, for `sites` or else for all.

    With `own_plan`, a site that has a typed-in plan is committed to that, not to the
    recommendation. Open doubts, and another author's plan that would be replaced, are put
    to `confirm`; without it, they become warnings.
    """
    source, run, workspace = run_to_publish(source, settings)
    chosen = preview(run, workspace, sites, own_plan=own_plan)
    decisions = [found for one in chosen if (found := run.record.sites[one.site].decision)]
    typed = any(decision.own_plan for decision in decisions)
    if own_plan and not typed:
        raise InputError(
            f"{source} has no plan of your own{' for those sites' * bool(sites)}. Add one with "
            "`hubplan replan --set 'staffing.own_plan=[12, 12]'`, or leave out --own-plan."
        )
    several = len(run.record.sites) > 1
    doubts = [f"{one.site}: " * several + doubt for one in chosen for doubt in one.doubts]
    others = [
        f"{one.site}: " * (one.site != WHOLE) + f"This replaces {plan_words(plan)}."
        for one in chosen
        for plan in one.replaces
        if plan.author != author and not one.repeats
    ]
    if (doubts or others) and confirm and not confirm([*doubts, *others]):
        fix = "Settle the doubt, plan again, and publish that."
        raise InputError(f"Nothing was published. {fix if doubts else 'Choose sites with --site.'}")
    entries = {one.site: one.entry for one in chosen}
    with TemporaryDirectory(ignore_cleanup_errors=True) as rewritten:
        if own_plan:
            from hubplan.reports.documents import with_own_plans, write_documents

            write_documents(with_own_plans(run, entries), Path(rewritten))
        files = {
            name: folder / name
            for folder in (source, Path(rewritten))
            for name in KEPT
            if (folder / name).is_file()
        }
        publication, corrects = publish(workspace, entries, list(files.values()), author, note)

    warnings = [f"Published with an open doubt. {doubt}" for doubt in doubts] + others
    warnings = [] if confirm else warnings
    warnings += [
        f"Site {name} is {site.status} in this run, so nothing is published for it."
        for name, site in run.record.sites.items()
        if not site.decision and not sites
    ]
    if due := [one.deadline for one in decisions if one.deadline < date.today()]:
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
