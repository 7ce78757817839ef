"""Forecasters of days by name."""

from collections.abc import Mapping

from hubplan.forecasting.combined import COMBINED
from hubplan.forecasting.days.baselines import FourWeekMean, SameDayLastYear
from hubplan.forecasting.days.combined import DayCombined
from hubplan.forecasting.days.protocol import DayForecaster
from hubplan.forecasting.days.structural import DayStructural
from hubplan.forecasting.days.trees import DayTrees

DAY_FORECASTERS: Mapping[str, DayForecaster] = {
    "structural": DayStructural(),
    "xgboost": DayTrees(),
    COMBINED: DayCombined(),
    "four-week-mean": FourWeekMean(),
    "last-year": SameDayLastYear(),
}
