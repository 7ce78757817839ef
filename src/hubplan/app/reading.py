"""How a draft's uploads read with its entries."""

from dataclasses import dataclass

from hubplan.app.entries import Entries
from hubplan.app.labels import refuse_out_of_bounds
from hubplan.app.uploads import Uploads
from hubplan.core.errors import HubplanError, SettingsError
from hubplan.settings import Settings
from hubplan.settings.data import ANY_OTHER
from hubplan.settings.load import checked_settings
from hubplan.tables.names import name_key
from hubplan.workload.ingest import Workload, read_workload
from hubplan.workload.survey import Survey, survey

NORMS = "data.norm_minutes"


@dataclass(frozen=True)
class Reading:
    """What the uploads hold, or the fault that stops them being read."""

    survey: Survey
    workload: Workload | None = None
    fault: HubplanError | None = None


def checked(entries: Entries) -> Settings:
    try:
        return checked_settings(entries.tree, "Your entries")
    except SettingsError:
        refuse_out_of_bounds(entries)
        raise


def read(uploads: Uploads, settings: Settings) -> Reading:
    """Until every flow has a norm, the work is in units."""
    found, entries = survey(uploads.paths, settings), Entries(settings.given())
    if found.fault:
        return Reading(found, fault=uploads.named_in(found.fault))
    if flows_without_norm(entries, found):
        entries.put(NORMS, None)
        settings = Settings.from_tree(entries.tree)
    try:
        return Reading(found, read_workload(uploads.paths, settings, need_minutes=False))
    except HubplanError as error:
        return Reading(found, fault=uploads.named_in(error))


def flows_without_norm(entries: Entries, found: Survey) -> list[str]:
    def has_norm(name: str) -> bool:
        return entries.cell(NORMS, name, ANY_OTHER) is not None

    elsewhere = any(entries.own(NORMS, site) for site in entries.scopes if site)
    from_payroll = entries.get("data.worked") and not entries.get(NORMS)
    if elsewhere or from_payroll or has_norm(ANY_OTHER) or entries.get("data.norm_changes"):
        return []
    return [flow for flow in found.counted_flows if not has_norm(norm_name(entries, flow))]


def norm_name(entries: Entries, flow: str) -> str:
    """The flow as the table of norms spells it, which may be in other letter case."""
    norms = entries.get(NORMS)
    given = norms if isinstance(norms, dict) else {}
    return next((name for name in given if name_key(name) == name_key(flow)), flow)
