"""What lets a later hubplan open a stored file as it was meant.

Each stored format has its own `format_version`. It rises only when an earlier release would
misread the file: a new field with a default needs no new version.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from hubplan.core.errors import SettingsError, StorageError
from hubplan.settings import Settings
from hubplan.settings.base import SettingsSection
from hubplan.settings.schema import Tree, merge

Stored = TypeVar("Stored", bound=BaseModel)
DAMAGE = (
    OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error
)  # fmt: skip
"""What the readers of JSON, Parquet and zip files raise for a missing or damaged one."""


def read_versioned(path: Path, newest: int) -> dict[str, Any]:
    """A stored JSON file. Raises one of DAMAGE, or a StorageError if its format is too new."""
    content = json.loads(path.read_bytes())
    if (version := content["format_version"]) > newest:
        raise StorageError(
            f"{path} has format version {version}, and this hubplan reads up to {newest}. "
            "Upgrade hubplan."
        )
    return content


def read_stored(path: Path, kind: type[Stored], newest: int, remedy: str) -> Stored:
    try:
        return kind.model_validate(read_versioned(path, newest))
    except DAMAGE:
        raise StorageError(f"{path} is missing or damaged. {remedy}") from None


def with_stored_defaults(given: Tree, every: Tree, source: Path) -> Tree:
    """The `given` settings, plus the value in `every` of each default that has changed since."""
    try:
        today = Settings.from_tree(given, f"The settings in {source} cannot be used")
    except SettingsError as error:
        raise StorageError(error, " If a newer hubplan wrote them, upgrade this one.") from None
    return merge(given, _changed_defaults(today, every))


def _changed_defaults(today: SettingsSection, then: Mapping[str, Any]) -> Tree:
    changed = {}
    for name, plain in today.model_dump(mode="json").items():
        if name not in then or then[name] == plain:
            continue
        if isinstance(section := getattr(today, name), SettingsSection):
            if inner := _changed_defaults(section, then[name]):
                changed[name] = inner
        elif name not in today.model_fields_set:
            changed[name] = then[name]
    return changed
