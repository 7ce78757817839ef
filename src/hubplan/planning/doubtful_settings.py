"""Settings that may not mean what the planner thinks, each with the likely alternative."""

from collections.abc import Iterator
from dataclasses import dataclass

from hubplan.planning.context import PlanningContext
from hubplan.settings.schema import Tree


@dataclass(frozen=True)
class DoubtfulSetting:
    """The plan uses the settings as given. `planning.doubts` also plans with `changes`."""

    kind: str
    noticed: str
    """A sentence that says what looks wrong."""
    as_given: str
    otherwise: str
    """The two readings, each completing "If ...", such as "the team is 20 today"."""
    if_right: str
    if_wrong: str
    """The line for hubplan.toml that settles it either way."""
    changes: Tree


def doubtful_settings(context: PlanningContext) -> Iterator[DoubtfulSetting]:
    yield from ()
