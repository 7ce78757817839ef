"""Settings from hubplan.toml and from `--set key=value`."""

import re
import tomllib
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import accumulate, chain
from pathlib import Path
from typing import Any

from hubplan.core.errors import File, Setting, SettingsError
from hubplan.settings.base import Trait, types_in
from hubplan.settings.database import URL, anchored_url
from hubplan.settings.declared import has_trait
from hubplan.settings.schema import NESTED, Settings, Source, Tree, known_keys, merge

DEFAULT_FILE = Path("hubplan.toml")
MOST_LEVELS = 20
_STRING_OR_COMMENT = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|"(?:\\.|[^"\\\n])*"|#[^\n]*' r"|'''.*?'{3,5}|'[^'\n]*'", re.DOTALL
)
SLIPS = {
    r"^\?": "put your own value in place of the question mark",
    r"[“”‘’]": 'use straight quotes, as in "text"',
    r"\\": "write a path with / in place of \\",
    r"^[\d.]+,\d": "write a number with a decimal point and no other mark, as in 4500.5",
    r"^[\d.]+ *%": "write a share, such as 0.05 for 5%",
    r"^([^\W\d]|\d{4}-\d\d$)": 'put text and months in quotes, as in "2025-03"',
}


def load_settings(config: Path | None = None, assignments: Iterable[str] = ()) -> Settings:
    """Read `config`, or hubplan.toml if there is one, and apply the assignments over it."""
    return settings_from(config_file(config), read_changes(None, assignments))


def settings_from(config: Path | None, assigned: Tree) -> Settings:
    label = f"{config} or --set" if config and assigned else File(config) if config else "--set"
    settings = checked_settings(merge(read_changes(config, []), assigned), label)
    return settings.taken_from(Source(config=config and config.absolute(), assigned=assigned))


def config_file(config: Path | None) -> Path | None:
    return config or (DEFAULT_FILE if DEFAULT_FILE.is_file() else None)


def read_changes(config: Path | None, assignments: Iterable[str]) -> Tree:
    """What a file and assignments set, not yet validated."""
    tree = anchor_paths(_read_toml(config), config.parent) if config else {}
    for assignment in assignments:
        tree = merge(tree, anchor_paths(_parse_assignment(assignment), Path()))
    return tree


def checked_settings(tree: Mapping[str, Any], label: str = "Settings") -> Settings:
    """Validate the settings, and those of every site and scenario, before any work starts."""
    settings = Settings.from_tree(tree, label)
    for name, changes in settings.scenarios.items():
        _checked_variant(settings, changes, label, f"scenarios.{name}")
    for site, changes in settings.sites.items():
        alone = settings.without_other_sites(site)
        own = _checked_variant(alone, changes, label, f"sites.{site}", may_hold="scenarios")
        for name in changes.get("scenarios", {}):
            _checked_variant(own, own.scenarios[name], label, f"sites.{site}.scenarios.{name}")
    return settings


def _checked_variant(
    settings: Settings, changes: Tree, label: str, place: str, may_hold: str = ""
) -> Settings:
    top_level = {"format_version", *NESTED} - {may_hold}
    if misplaced := [key for key in changes if key in top_level or has_trait(key, Trait.WHOLE_RUN)]:
        raise SettingsError(
            label,
            f": {place}.",
            Setting(min(misplaced)),
            " applies to a whole run. Move it to the top level.",
        )
    return settings.changed(changes, f"{label}, under {place}")


def anchor_paths(tree: Mapping[str, Any], folder: Path, prefix: str = "") -> Tree:
    """Make paths absolute, so that they mean the same from any folder and in a stored run."""
    anchored = dict(tree)
    for key, value in tree.items():
        if not prefix and key in NESTED and isinstance(value, Mapping):
            anchored[key] = {
                name: anchor_paths(changes, folder) if isinstance(changes, Mapping) else changes
                for name, changes in value.items()
            }
        elif isinstance(value, Mapping) and not prefix:
            anchored[key] = anchor_paths(value, folder, f"{key}.")
        elif f"{prefix}{key}" in _path_keys() and isinstance(value, str | Path):
            anchored[key] = str((folder / Path(value).expanduser()).absolute())
        elif f"{prefix}{key}" == URL and isinstance(value, str):
            anchored[key] = anchored_url(value, folder)
    return anchored


@cache
def _path_keys() -> set[str]:
    return {key for key, field in known_keys().items() if Path in types_in(field.annotation)}


def _read_toml(path: Path) -> Tree:
    try:
        text = path.read_text(encoding="utf-8-sig")
        return _parsed(text, File(path))
    except OSError as error:
        raise SettingsError(
            f"{error.strerror}. Check the path after --config.", file=path
        ) from None
    except UnicodeDecodeError:
        raise SettingsError(File(path), " is not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            File(path), f" is not valid TOML: {error}. {_slip(text, error)}"
        ) from None


def _parsed(text: str, place: str) -> Tree:
    """TOML of limited depth. Brackets and dots are counted first, as the parser has no limit."""
    bare = _STRING_OR_COMMENT.sub("_", text)
    brackets = accumulate(1 if one in "[{" else -1 for one in re.findall(r"[][{}]", bare))
    dots = (name.count(".") for name in re.split(r"[][{}=,\n]", bare))
    if max(chain(brackets, dots)) <= MOST_LEVELS:
        tree = tomllib.loads(text)
        if _fits(tree, MOST_LEVELS + 1):
            return tree
    raise SettingsError(
        place,
        f" nests lists, tables or dotted names too deeply: the limit is {MOST_LEVELS} levels. "
        "Remove the extra brackets or dots.",
    )


def _fits(value: object, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return True
    inside = value.values() if isinstance(value, dict) else value
    return levels > 0 and all(_fits(one, levels - 1) for one in inside)


def _slip(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Advice on the faulty line. It is not quoted, since it may hold the webhook's secret."""
    found = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
    key, _, value = line.partition("#")[0].partition("=")
    if re.search("overwrite|twice|redefine", str(error)):
        return "That name stands twice: keep one of them."
    for pattern, advice in SLIPS.items():
        if re.search(pattern, value.strip()):
            return f"For {key.strip()}, {advice}."
    return "Correct that line."


def _parse_assignment(assignment: str) -> Tree:
    key, equals, value = assignment.partition("=")
    if not equals or not key.strip():
        raise SettingsError(f"--set {assignment}: write key=value, such as forecast.horizon=6.")
    try:
        leaf = _parsed(f"value = {value}", f"--set {key.strip()[:60]}")["value"]
    except tomllib.TOMLDecodeError:
        leaf = value.strip()
    parts = _key_parts(key)
    if not isinstance(leaf, str | list | dict) and _takes_text(parts):
        leaf = value.strip()  # the code 1.10 is not the number 1.1
    for name in reversed(parts):
        leaf = {name: leaf}
    return leaf


def _takes_text(parts: list[str]) -> bool:
    while parts and parts[0] in NESTED:
        parts = parts[2:]
    keys = known_keys()
    field = keys.get(".".join(parts)) or keys.get(".".join(parts[:-1]))  # an entry of a table
    kinds = types_in(field.annotation) if field else []
    return str in kinds and int not in kinds and float not in kinds


def _key_parts(key: str) -> list[str]:
    try:
        level: Any = _parsed(f"{key} = 0", "A key after --set")
    except tomllib.TOMLDecodeError:
        return [part.strip() for part in key.split(".")]
    parts = []
    while isinstance(level, dict) and level:
        name, level = next(iter(level.items()))
        parts.append(name)
    return parts or [key]
