"""All settings together, and how a site or scenario departs from them."""

import difflib
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, Field, PrivateAttr, ValidationError, field_validator
from pydantic_core import ErrorDetails

from hubplan.core.errors import Setting, SettingsError
from hubplan.settings.adjust import AdjustSettings
from hubplan.settings.alerts import AlertSettings
from hubplan.settings.base import RuleError, SettingsSection, types_in
from hubplan.settings.budget import BudgetSettings
from hubplan.settings.calendar import CalendarSettings
from hubplan.settings.data import DataSettings
from hubplan.settings.database import DatabaseSettings
from hubplan.settings.forecast import BacktestSettings, ExplainSettings, ForecastSettings
from hubplan.settings.parts import PartsSettings
from hubplan.settings.pipeline import GateSettings, PipelineSettings
from hubplan.settings.run import RunSettings
from hubplan.settings.staffing import StaffingSettings
from hubplan.settings.teams import TeamsSettings
from hubplan.settings.weeks import WeeksSettings

Tree = dict[str, Any]

FORMAT_VERSION = 1
NESTED = ("sites", "scenarios")
PLAINER = {
    "int_from_float": "it should be a whole number",
    "int_parsing": "it should be a whole number",
    "float_parsing": "it should be a number, with a point for decimals",
    "date_from_datetime_parsing": "it should be a day, such as 2025-03-31",
    "date_from_datetime_inexact": "it should be a day, such as 2025-03-31",
}


class Source(SettingsSection):
    """Where the command line took its settings from."""

    config: Path | None = None
    assigned: Tree = Field(default_factory=dict)

    @field_validator("assigned")
    @classmethod
    def _without_the_webhook(cls, tree: Tree) -> Tree:
        """This is stored with the run, and the address is a secret."""
        if not isinstance(pipeline := tree.get("pipeline"), Mapping):
            return tree
        return tree | {"pipeline": {key: pipeline[key] for key in pipeline if key != "webhook"}}


class Settings(SettingsSection):
    format_version: int = Field(
        FORMAT_VERSION, ge=1, le=FORMAT_VERSION, description="The version of the settings format."
    )
    data: DataSettings = Field(default_factory=DataSettings)
    database: DatabaseSettings = Field(default_factory=DatabaseSettings)
    calendar: CalendarSettings = Field(default_factory=CalendarSettings)
    forecast: ForecastSettings = Field(default_factory=ForecastSettings)
    backtest: BacktestSettings = Field(default_factory=BacktestSettings)
    explain: ExplainSettings = Field(default_factory=ExplainSettings)
    staffing: StaffingSettings = Field(default_factory=StaffingSettings)
    teams: TeamsSettings = Field(default_factory=TeamsSettings)
    adjust: AdjustSettings = Field(default_factory=AdjustSettings)
    alerts: AlertSettings = Field(default_factory=AlertSettings)
    weeks: WeeksSettings = Field(default_factory=WeeksSettings)
    budget: BudgetSettings = Field(default_factory=BudgetSettings)
    parts: PartsSettings = Field(default_factory=PartsSettings)
    run: RunSettings = Field(default_factory=RunSettings)
    pipeline: PipelineSettings = Field(default_factory=PipelineSettings)
    gate: GateSettings = Field(default_factory=GateSettings)
    sites: dict[str, Tree] = Field(
        default_factory=dict, description="Settings that differ for one site, by its name."
    )
    scenarios: dict[str, Tree] = Field(
        default_factory=dict, description="Named sets of changed inputs, shown side by side."
    )

    _source: Source = PrivateAttr(default_factory=Source)

    @property
    def source(self) -> Source:
        return self._source

    def taken_from(self, source: Source) -> Self:
        settings = self.model_copy()
        settings._source = source
        return settings

    @classmethod
    def from_tree(cls, tree: Mapping[str, Any], label: str = "Settings") -> Self:
        """Validate nested settings; `label` opens the message when they are wrong."""
        version = tree.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise SettingsError(
                label,
                f": format_version is {version}, and this hubplan reads up to "
                f"{FORMAT_VERSION}. Upgrade hubplan.",
            )
        try:
            return cls.model_validate(tree)
        except ValidationError as error:
            faults = dict.fromkeys(map(_explain, _causes(error.errors())))
            lines = [part for fault in faults for part in ("\n", *fault)]
            raise SettingsError(label, ": ", *lines[1:]) from None

    def given(self) -> Tree:
        """Only what the user set, as plain values. `from_tree` restores it."""
        return self.model_dump(mode="json", exclude_unset=True)

    def changed(self, changes: Mapping[str, Any], label: str = "Settings") -> Self:
        return self.from_tree(merge(self.given(), changes), label) if changes else self

    def for_site(self, site: str) -> Self:
        return self.without_other_sites(site).changed(
            self.sites.get(site, {}), f"Settings of site {site!r}"
        )

    def without_other_sites(self, site: str) -> Self:
        """Keep only this site's table: copying all for every site would take quadratic time."""
        if not self.sites:
            return self
        return self.model_copy(
            update={"sites": {site: self.sites[site]} if site in self.sites else {}}
        )

    def files(self, wanted: Callable[[str], bool] = bool) -> set[Path]:
        """The input files that the settings with a `wanted` key name, for any site or scenario."""
        variants = [self, *map(self.for_site, self.sites)]
        variants += [one.for_scenario(name) for one in variants for name in one.scenarios]
        named = {
            value
            for one in variants
            for section, part in one
            if isinstance(part, SettingsSection)
            for name, value in part
            if isinstance(value, Path) and wanted(f"{section}.{name}")
        }
        return named - {self.run.workspace}

    def for_scenario(self, name: str) -> Self:
        return self.changed(self.scenarios[name], f"Settings of scenario {name!r}")


def merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Tree:
    """Lay `changes` over `base`: tables merge, and any other value replaces."""
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = merge(merged[key], value) if both_tables else value
    return merged


@cache
def known_keys(section: type[BaseModel] = Settings, prefix: str = "") -> dict[str, Any]:
    """Each dotted key with its pydantic field."""
    keys: dict[str, Any] = {}
    for name, field in section.model_fields.items():
        keys[prefix + (field.alias or name)] = field
        for kind in types_in(field.annotation):
            if isinstance(kind, type) and issubclass(kind, BaseModel):
                keys |= known_keys(kind, f"{prefix}{name}.")
    return keys


def _causes(faults: list[ErrorDetails]) -> list[ErrorDetails]:
    """Pydantic also calls a list too short when it has refused the only item."""
    return [fault for fault in faults if fault["type"] != "too_short"] or faults


def _explain(fault: ErrorDetails) -> tuple[str, ...]:
    # For a union, pydantic adds the member's type to the path; users never typed that.
    path = [str(part) for part in fault["loc"] if not _names_a_type(part)]
    if fault["type"] == "extra_forbidden":
        value = fault["input"]
        while isinstance(value, Mapping) and value and ".".join(path) not in known_keys():
            name, value = next(iter(value.items()))
            path.append(str(name))
        return _unknown_key(".".join(path))
    key, cause = _key_parts(path), plain_cause(fault, PLAINER.get(fault["type"]))
    if fault["type"] == "missing":
        return *key, " is missing. Add it."
    if isinstance(fault["input"], Mapping) and fault["type"] == "value_error":
        return *key, ": " if path else "", *cause, "."
    return *key, f" is {fault['input']!r}, but ", *cause, "."


def plain_cause(fault: ErrorDetails, instead: str | None = None) -> list[str]:
    """Why pydantic refused a value, as parts of a message."""
    if isinstance(error := fault.get("ctx", {}).get("error"), RuleError):
        return error.parts
    cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return [instead or cause]


def _key_parts(path: list[str]) -> list[str]:
    """The setting, and then the entry of its table that `path` leads to."""
    known = known_keys()
    for length in range(len(path), 1, -1):
        if (key := ".".join(path[:length])) in known:
            return [Setting(key), *(f".{name}" for name in path[length:])]
    return [".".join(path)]


def _names_a_type(part: str | int) -> bool:
    return isinstance(part, str) and (
        "[" in part or part.startswith("constrained-") or part in {"float", "int", "str", "bool"}
    )


def _unknown_key(key: str) -> tuple[str, ...]:
    keys = list(known_keys())
    if key in keys:
        return Setting(
            key
        ), " is written as one name. Nest its parts, as in {section: {name: value}}."
    same_name = [known for known in keys if known.split(".")[-1] == key.split(".")[-1]]
    nearest = difflib.get_close_matches(key, same_name or keys, n=1, cutoff=0)
    return f"{key} is not a setting. Did you mean ", Setting(nearest[0]), "?"
