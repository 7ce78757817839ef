"""Which entries hold for another export: other sites, a later month, or after a published plan."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hubplan.app.entries import OVERRIDES, OWN_PLAN, PLANNING_KEYS, TEAMS, Entries
from hubplan.app.fields import TEAM, TEAM_MONTH
from hubplan.app.labels import name_of, override_words
from hubplan.core.errors import StorageError
from hubplan.core.folders import RECORD
from hubplan.core.phrasing import listing
from hubplan.planning.record import PublishedPlan
from hubplan.settings.base import Trait
from hubplan.settings.declared import keys_with
from hubplan.settings.schema import Tree, merge
from hubplan.store.drafts import list_drafts
from hubplan.store.formats import DAMAGE
from hubplan.store.published import plans_by_site, read_publications, version_folder
from hubplan.store.run_labels import UNNAMED_HUB
from hubplan.tables.names import WHOLE, name_key

OF_ONE_SITE = (*keys_with(Trait.ONE_SITE), TEAM_MONTH, TEAMS)
FOR_ONE_MONTH = (
    OWN_PLAN, "adjust.backlog_minutes", "scenarios", "data.last_month", "run.as_of",
    "weeks.waiting_minutes",
)  # fmt: skip
PEOPLE = ("current_fte", "trainees", "leavers")
"""The settings that a published plan carries into the next month by itself."""
BY_MONTH = ("staffing.absence", "staffing.trainees", "staffing.leavers", "adjust.booked_minutes")
OF_THE_SERVER = ("run.", "pipeline.", "gate.", "database.", "parts.")


def fit_to_sites(
    entries: Entries, start: Entries, aside: Tree, before: Sequence[str], sites: Sequence[str]
) -> Tree:
    """Keep each site's entries with that site. Returns those of the sites that are not there.

    `start` holds the server's settings, which are left as they are.
    """
    if len(sites) > 1 or (len(before) == 1 and before != sites):
        owner = before[0] if len(before) == 1 else WHOLE
        for key in OF_ONE_SITE:
            if (value := entries.own(key, None)) != start.own(key, None):
                entries.put(key, entries.own(key, owner) or value, owner)
                entries.put(key, start.own(key, None))
    every = aside | (entries.get("sites") or {})
    present = {*sites, *(start.get("sites") or {})}
    entries.put("sites", {name: own for name, own in every.items() if name in present} or None)
    return {name: own for name, own in every.items() if name not in present}


def retire(
    entries: Entries, start: Entries, last_month: str, published: Mapping[str, PublishedPlan]
) -> list[str]:
    """Take out what held only until `last_month`, and name it. Later overrides stay."""
    before, past = Entries(entries.tree), []
    for site in entries.scopes:
        handed_on = site in published if site else bool(published)
        people = [TEAM_MONTH, *(f"staffing.{name}" for name in PEOPLE)] * handed_on
        entries.restore(start, [*FOR_ONE_MONTH, *people], site)
        if handed_on and (teams := entries.own(TEAMS, site)):
            bare = {
                name: {key: value for key, value in team.items() if key not in PEOPLE}
                for name, team in teams.items()
            }
            entries.put(TEAMS, bare, site)
        for key in BY_MONTH:
            if isinstance(table := entries.own(key, site), dict):  # Jul and `other` sort last
                later = {month: one for month, one in table.items() if month > last_month}
                entries.put(key, later or None, site)
        if isinstance(listed := entries.own(OVERRIDES, site), list):
            past += [override_words(one) for one in listed if str(one["month"])[:7] <= last_month]
            to_come = [one for one in listed if str(one["month"])[:7] > last_month]
            entries.put(OVERRIDES, to_come or None, site)
    keys = [key for _, key in entries.differences(before) if key not in (TEAM_MONTH, OVERRIDES)]
    return [*dict.fromkeys(name_of(TEAM if key == TEAMS else key) for key in keys), *past]


def published_for(workspace: Path, hub: str, sites: Sequence[str]) -> dict[str, PublishedPlan]:
    """Each site's latest published plan. An export without sites goes by its hub's name."""
    plans = plans_by_site(read_publications(workspace))
    found = {site: plans[name_key(site)][-1] for site in sites if name_key(site) in plans}
    if WHOLE in found and hub:
        others = {
            version
            for draft in list_drafts(workspace)
            for version in draft.published
            if name_key(draft.steps[-1].hub or UNNAMED_HUB) != name_key(hub)
        }
        own = [plan for plan in plans[name_key(WHOLE)] if plan.version not in others]
        return {WHOLE: own[-1]} if own else {}
    return found


def fill_in(
    entries: Entries,
    start: Entries,
    workspace: Path,
    published: Mapping[str, PublishedPlan],
    sites: Sequence[str],
    last_month: str | None,
) -> list[str]:
    """Fill the empty entries from the published plans, and name those that were filled."""
    typed = Entries(entries.tree)

    def fill(key: str, value: Any, site: str | None) -> None:
        given = typed.get(key, site)
        if value is None or key.startswith(OF_THE_SERVER) or value == entries.get(key, site):
            return
        if key == TEAM_MONTH and typed.get(TEAM, site) is not None:
            return
        if given == start.get(key, site):
            entries.put(key, value, site)
        elif key in ("data.norm_minutes", "data.columns") and {type(given), type(value)} == {dict}:
            entries.put(key, merge(value, given), site)

    plans = {plan.version: plan for plan in published.values()}
    then = {
        version: _still_holding(_settings_of(workspace, version), plan, published, last_month)
        for version, plan in plans.items()
    }
    latest = then[max(then)]
    for key in latest.set_keys(None):
        if len(sites) == 1 or key not in OF_ONE_SITE:
            fill(key, latest.get(key), None)
    for site, plan in published.items() if sites else ():
        own = then[plan.version]
        for key in dict.fromkeys([*PLANNING_KEYS, TEAMS, *own.set_keys(site)]):
            fill(key, own.get(key, site), site)
    filled = (key for _, key in entries.differences(typed) if key != TEAM_MONTH)
    return list(dict.fromkeys(map(name_of, filled)))


def _still_holding(
    entries: Entries, plan: PublishedPlan, published: Mapping[str, PublishedPlan], month: str | None
) -> Entries:
    """Those of a published plan's entries that still hold for an export up to `month`."""
    for scope in entries.scopes:
        entries.put(OWN_PLAN, None, scope)
    if month is None or month > plan.record.origin:
        retire(entries, Entries({}), month or plan.record.origin, published)
    return entries


def plans_named(published: Mapping[str, PublishedPlan]) -> str:
    return listing(
        dict.fromkeys(f"plan {one.version} by {one.author}" for one in published.values())
    )


def _settings_of(workspace: Path, version: int) -> Entries:
    path = version_folder(workspace, version) / RECORD
    try:
        return Entries(json.loads(path.read_bytes())["given_settings"])
    except DAMAGE:
        raise StorageError(
            f"The settings of plan {version} cannot be read from {path}. Restore that file, or "
            "fill in the fields yourself."
        ) from None
