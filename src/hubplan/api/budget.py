"""The budget, for Python programs."""

from os import PathLike
from pathlib import Path

from hubplan.api import workforce
from hubplan.api.workforce import Changes, Data, Location, Result
from hubplan.runs import budget as runs
from hubplan.runs.reuse import settings_for


def budget(
    data: Data | Result = None,
    settings: Changes = None,
    *,
    config: Location | None = None,
    progress: bool | None = None,
) -> Result:
    """Up to 24 months in FTE and money: the tables `budget` and `budget_years`.

    `data` is as for `plan`. It may also be a plan's result or folder, which needs no training;
    `settings` are then laid over that plan's.
    """
    if isinstance(data, str | PathLike) and runs.is_run(Path(data)):
        data = workforce.open_run(data)
    with workforce._runner(progress) as runner:
        if isinstance(data, Result):
            chosen = settings_for(data._run, workforce._tree(settings, config))
            return Result(runs.budget_from(data._run, chosen, runner))
        chosen = workforce.chosen_settings(settings, config)
        return Result(runs.budget(workforce._sources(data, chosen), chosen, runner))
