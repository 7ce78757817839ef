"""Forecasters of days by name."""

from collections.abc import Mapping

from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.days.baselines import FourWeekMean, SameDayLastYear
from hubplan.forecasting.days.combined import DAY_WEIGHTS, DayCombined
from hubplan.forecasting.days.protocol import DayForecaster
from hubplan.forecasting.days.structural import DayStructural
from hubplan.forecasting.days.trees import DayTrees
from hubplan.settings.forecast import ForecastSettings

RULE_OF_THUMB = "four-week-mean"
DAY_FORECASTERS: Mapping[str, DayForecaster] = {
    "structural": DayStructural(),
    "xgboost": DayTrees(),
    COMBINED: DayCombined(),
    RULE_OF_THUMB: FourWeekMean(),
    "last-year": SameDayLastYear(),
}


def recommended_by_day(settings: ForecastSettings) -> str:
    """A model that exists only for months leaves the days to `combined`."""
    return settings.recommended if settings.recommended in DAY_FORECASTERS else COMBINED


def compared_by_day(settings: ForecastSettings) -> list[str]:
    """Those of `forecast.models` that exist for days, and the planner's rule of thumb."""
    wanted = {*settings.compared, recommended_by_day(settings), RULE_OF_THUMB}
    return [name for name in DAY_FORECASTERS if name in wanted]


def trained_by_day(settings: ForecastSettings) -> list[str]:
    """With `combined` replaced by its members, and with `structural` to fall back on."""
    compared = compared_by_day(settings)
    members = DAY_WEIGHTS if COMBINED in compared else ["structural"]
    return [name for name in dict.fromkeys([*members, *compared]) if name != COMBINED]
