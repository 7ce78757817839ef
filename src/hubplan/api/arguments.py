"""What the functions of the API take, turned into sources, settings and a runner."""

import sys
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.forecasting.protocol import Forecaster
from hubplan.runs.progress import in_notebook, showing_progress
from hubplan.runs.runner import QUIET, Runner
from hubplan.settings import Settings
from hubplan.settings.load import anchor_paths, checked_settings, read_changes
from hubplan.settings.schema import Tree, merge
from hubplan.workload.reading.sources import Sources

Location: TypeAlias = str | PathLike[str]
Data: TypeAlias = pd.DataFrame | Location | Sequence[Location] | None
Changes: TypeAlias = Mapping[str, Any] | None
Forecasters: TypeAlias = Mapping[str, Forecaster] | None


def runner_for(progress: bool | None) -> AbstractContextManager[Runner]:
    if progress is None:
        progress = in_notebook() or (sys.stderr is not None and sys.stderr.isatty())
    return showing_progress() if progress else nullcontext(QUIET)


def sources_of(data: Data, settings: Settings) -> Sources:
    if data is None:
        return settings.database
    if isinstance(data, pd.DataFrame | pd.Series):
        return pd.DataFrame(data)
    return [Path(data)] if isinstance(data, str | PathLike) else [Path(one) for one in data]


def settings_tree(settings: Changes, config: Location | None) -> Tree:
    if not isinstance(settings, Mapping | None):
        raise SettingsError(
            f"settings is a {type(settings).__name__}, but should be a dictionary nested like "
            "hubplan.toml. To read a file, name it as config=."
        )
    from_file = read_changes(None if config is None else Path(config), [])
    return merge(from_file, anchor_paths(settings or {}, Path()))


def chosen_settings(settings: Changes, config: Location | None) -> Settings:
    return checked_settings(settings_tree(settings, config))
