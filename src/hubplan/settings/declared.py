"""What the settings declare on their fields, and the parts of a settings tree that follow from it.

A key is a section and a name, such as `staffing.lead_months`.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from hubplan.core.errors import Setting
from hubplan.core.stages import Stage
from hubplan.settings.base import SettingsSection, Trait
from hubplan.settings.schema import NESTED, Settings, Tree
from hubplan.settings.teams import TeamSettings


@cache
def _declared() -> dict[str, tuple[Any, ...]]:
    """The stages and traits of each key and section. A field's own come before its section's."""
    marks: dict[str, tuple[Any, ...]] = {}
    for name, field in Settings.model_fields.items():
        if isinstance(section := field.annotation, type) and issubclass(section, SettingsSection):
            marks[name] = section.declares
            for key, own in section.model_fields.items():
                marks[f"{name}.{key}"] = (*own.metadata, *section.declares)
    return marks


def _marks(key: str) -> tuple[Any, ...]:
    """A setting's stage and traits. Those of a team are the section's, whatever its name."""
    return _declared().get("teams" if key.startswith("teams.") else key, ())


def first_stage(key: str) -> Stage:
    """The first stage that a setting affects. For a section: that of most of its settings."""
    return next((mark for mark in _marks(key) if isinstance(mark, Stage)), Stage.NONE)


def has_trait(key: str, trait: Trait) -> bool:
    return trait in _marks(key)


def sentence_parts(sentence: str, verbatim: Iterable[str] = ()) -> list[str]:
    """Split a stored sentence, such as a warning, so that each key in it is a `Setting`.

    What the user wrote is passed over, if it is in quotes or among `verbatim`.
    """
    quotes = (rf"(?<!\w){mark}[^<\n]{{0,120}}?{mark}(?!\w)" for mark in ("'", "&#39;"))
    passed = [*map(re.escape, sorted(verbatim, key=len, reverse=True)), *quotes]
    sections = "|".join(name for name in _declared() if "." not in name)
    of_a_team = rf"teams\.[^\s.<][^.<\n]{{0,60}}\.(?:{'|'.join(TeamSettings.model_fields)})\b"
    key = rf"\b({of_a_team}|(?:{sections})(?:\.[a-z_]+)+)"
    parts, done = list[str](), 0
    for found in re.finditer("|".join([*passed, key]), sentence):
        if found[1]:
            parts += [sentence[done : found.start()], Setting(found[1])]
            done = found.end()
    return [*parts, sentence[done:]]


def keys_with(trait: Trait) -> list[str]:
    return [key for key in _declared() if "." in key and has_trait(key, trait)]


def value_of(settings: Settings, key: str) -> Any:
    section, name = key.split(".")
    return getattr(getattr(settings, section), name)


def only(tree: Mapping[str, Any], wanted: Callable[[str], bool]) -> Tree:
    """The settings whose key is `wanted`, also under each site and scenario."""
    kept = {}
    for section, values in tree.items():
        if section in NESTED:
            kept[section] = {name: only(own, wanted) for name, own in values.items()}
        elif not isinstance(values, Mapping):
            kept[section] = values
        elif own := {name: one for name, one in values.items() if wanted(f"{section}.{name}")}:
            kept[section] = own
    return kept


def up_to(stage: Stage, tree: Mapping[str, Any]) -> Tree:
    """The settings that can have changed a result by the end of `stage`."""
    return only(tree, lambda key: first_stage(key) <= stage)


def table_files(settings: Settings) -> Iterator[tuple[str, Path]]:
    """The planner's tables that are given as a file, with their keys."""
    for key in keys_with(Trait.PLANNER_INPUT):
        if isinstance(value := value_of(settings, key), Path):
            yield key, value


def plan_files(settings: Settings) -> set[Path]:
    """The files that a plan reads, besides its exports."""
    return settings.files(lambda key: first_stage(key) < Stage.NONE)
