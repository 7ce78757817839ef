"""What the planner has entered, as the settings that hubplan.toml would hold."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from hubplan.core.errors import Setting, SettingsError
from hubplan.planning.scenarios import BASE
from hubplan.settings.base import Trait
from hubplan.settings.declared import keys_with
from hubplan.settings.schema import Tree, known_keys, merge
from hubplan.tables.names import quoted

PLANNING_KEYS = keys_with(Trait.PLANNER_INPUT)
OWN_PLAN = "staffing.own_plan"
OVERRIDES, EVENTS, TEAMS = "adjust.overrides", "adjust.events", "teams"
SAME_ITEM = {OVERRIDES: ("month", "flow"), EVENTS: ("name",)}
"""For each list, the fields that identify an item, so that a scenario can replace it."""


class Entries:
    """The settings as the planner typed them.

    They are not validated, so that a wrong entry is kept for the planner to correct.

    Keys are dotted. A `site` of None is the whole run; a site inherits what it does not set.
    """

    def __init__(self, tree: Tree) -> None:
        self.tree = deepcopy(tree)

    def get(self, key: str, site: str | None = None) -> Any:
        shared, own = self.own(key, None), self.own(key, site)
        if isinstance(shared, dict) and isinstance(own, dict):
            return merge(shared, own)
        return shared if own is None else own

    def own(self, key: str, site: str | None) -> Any:
        level: Any = self.tree
        for name in _path(key, site):
            level = level.get(name) if isinstance(level, dict) else None
        return level

    def put(self, key: str, value: Any, site: str | None = None) -> None:
        """None unsets the key."""
        self.tree = _with(self.tree, _path(key, site), value)

    @property
    def scopes(self) -> list[str | None]:
        return [None, *self.tree.get("sites", {})]

    def cell(self, key: str, name: str, rest: str | None, site: str | None = None) -> Any:
        """One entry of a setting that is a table, or else a single number for `rest`."""
        return _table(self.get(key, site), rest).get(name)

    def put_cell(
        self, key: str, name: str, rest: str | None, value: Any, site: str | None = None
    ) -> None:
        table = _with(_table(self.get(key, site), rest), [name], value)
        self.put(key, table[rest] if rest and table.keys() == {rest} else table or None, site)

    def changed_since(self, earlier: "Entries", site: str | None) -> list[str]:
        """The keys that a scenario could hold, and that differ for this site."""
        return [key for key in PLANNING_KEYS if self.get(key, site) != earlier.get(key, site)]

    def teams_differ(self, earlier: "Entries", site: str | None) -> bool:
        return bool(self.get(TEAMS, site) != earlier.get(TEAMS, site))

    def restore(self, earlier: "Entries", keys: Iterable[str], site: str | None) -> None:
        for key in keys:
            self.put(key, earlier.own(key, site), site)

    def scenarios(self, site: str | None) -> Tree:
        return self.get("scenarios", site) or {}

    def move_to_scenario(
        self, name: str, keys: Iterable[str], earlier: "Entries", site: str | None
    ) -> None:
        """Take these changes out of the plan, and keep them as a scenario beside it."""
        name, keys = " ".join(name.split()), list(keys)
        if not name or not keys:
            raise SettingsError("A scenario needs a name, and at least one change.")
        if name.lower() == BASE or name in self.scenarios(site):
            raise SettingsError(f"The name {quoted(name)} is taken. Choose another.")
        changes: Tree = {}
        for key in keys:
            value = _as_change(key, earlier.get(key, site), self.get(key, site))
            changes = _with(changes, _path(key, None), value)
        self.tree = _with(self.tree, [*_path("scenarios", site), name], changes)
        self.restore(earlier, keys, site)

    def remove_scenario(self, name: str, site: str | None) -> None:
        """One that all sites share goes for all of them."""
        owner = site if name in (self.own("scenarios", site) or {}) else None
        self.tree = _with(self.tree, [*_path("scenarios", owner), name], None)

    def adopt_scenario(self, name: str, site: str | None) -> list[str]:
        """Make it the plan. The plan keeps its other overrides, and other scenarios their inputs.

        Returns the scenarios that cannot keep theirs, since they cannot unset a value.
        """
        before, changes = Entries(self.tree), Entries(self.scenarios(site)[name])
        for key, same in SAME_ITEM.items():
            ours, theirs = before.get(key, site), changes.get(key)
            if isinstance(ours, list) and isinstance(theirs, list):
                taken = [[one.get(part) for part in same] for one in theirs]
                kept = [one for one in ours if [one.get(part) for part in same] not in taken]
                changes.put(key, [*kept, *theirs])
        self.lay_over(changes.tree, site)
        if name in (self.own("scenarios", site) or {}):
            self.remove_scenario(name, site)
        shifting = []
        for other, own in self.scenarios(site).items():
            for key in self.changed_since(before, site):
                if other != name and Entries(own).get(key) is None:
                    try:
                        value = _as_change(key, self.get(key, site), before.get(key, site))
                    except SettingsError:
                        shifting.append(other)
                    else:
                        path = [*_path("scenarios", site), other, *_path(key, None)]
                        self.tree = _with(self.tree, path, value)
        return list(dict.fromkeys(shifting))

    def lay_over(self, changes: Tree, site: str | None) -> None:
        self.tree = merge(self.tree, changes if site is None else {"sites": {site: changes}})

    def set_keys(self, site: str | None) -> list[str]:
        """Those that this site, or the whole run, sets itself."""
        tree = self.tree if site is None else self.tree.get("sites", {}).get(site, {})
        keys = [name for name in (TEAMS, "scenarios") if name in tree]
        for section, own in tree.items():
            if section not in (TEAMS, "scenarios", "sites") and isinstance(own, dict):
                keys += [f"{section}.{name}" for name in own]
        return keys

    def differences(self, earlier: "Entries") -> list[tuple[str | None, str]]:
        """Each site and key whose own value differs."""
        return [
            (site, key)
            for site in dict.fromkeys([*self.scopes, *earlier.scopes])
            for key in dict.fromkeys([*self.set_keys(site), *earlier.set_keys(site)])
            if self.own(key, site) != earlier.own(key, site)
        ]


def _path(key: str, site: str | None) -> list[str]:
    return key.split(".") if site is None else ["sites", site, *key.split(".")]


def _with(tree: Tree, path: list[str], value: Any) -> Tree:
    name, *deeper = path
    value = (_with(tree.get(name, {}), deeper, value) or None) if deeper else value
    return {key: one for key, one in (tree | {name: value}).items() if one is not None}


def _table(value: Any, rest: str | None) -> Tree:
    if isinstance(value, dict):
        return value
    return {rest: value} if rest and isinstance(value, int | float) else {}


def _as_change(key: str, before: Any, after: Any) -> Any:
    """A scenario is laid over the plan, so it can change a value but not take one away."""
    if after is None:
        after = [] if key in SAME_ITEM else known_keys()[key].get_default(call_default_factory=True)
    tables = isinstance(before, dict) and isinstance(after, dict)
    if after is None or (tables and before.keys() - after.keys()):
        raise SettingsError(
            "A scenario cannot leave ", Setting(key), " empty where the plan has a value. Enter a "
            "number.",
        )  # fmt: skip
    return list(after) if isinstance(after, tuple) else after
