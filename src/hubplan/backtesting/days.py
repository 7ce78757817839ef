"""The backtest by day: its origins, its tables and its scores."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hubplan.backtesting.scores import decile_scores
from hubplan.core.deciles import COLUMNS, DECILES_LAYOUT
from hubplan.core.periods import ONE_DAY, ONE_MONTH
from hubplan.core.table_spec import TableSpec
from hubplan.features.days.history import MIN_DAYS, DayTimeline
from hubplan.forecasting.days.protocol import DayForecast
from hubplan.forecasting.days.trees import ORIGIN_GAP
from hubplan.settings.weeks import WeeksSettings

DAYS_SCORED = 28
BACKTEST_DAYS = TableSpec(
    "backtest_days",
    "By day: each model's forecast of the four weeks after each past origin.",
    "model origin date",
    f"model origin date actual:minutes {DECILES_LAYOUT}",
)
BACKTEST_WEEKS = TableSpec(
    "backtest_weeks",
    "By day: the same for weekly totals, over the whole horizon. A week is named by its Monday.",
    "model origin week",
    f"model origin week actual:minutes {DECILES_LAYOUT}",
)
DAY_SCORES = TableSpec(
    "day_scores",
    "By day: each model's errors in those two tables. Coverage leaves out what was rightly "
    "forecast as shut.",
    "model period",
    "model period forecasts mae,rmse,bias:minutes wape:share pinball:minutes coverage80:share",
)


def day_origins(timeline: DayTimeline, settings: WeeksSettings) -> list[int]:
    """Sundays four weeks apart, each with enough days before it and some after it."""
    dates, days = timeline.dates, len(timeline)
    sundays = np.flatnonzero(timeline.calendar.since_monday[:days] == 6) + 1
    usable = sundays[(sundays >= MIN_DAYS - 2) & (sundays < days)]
    gap = ORIGIN_GAP // 7
    if settings.history_months:
        month_after = dates[0].astype("datetime64[M]") + settings.history_months * ONE_MONTH
        later = sundays[dates[sundays - 1] + ONE_DAY >= month_after][::gap][: settings.origins]
        return np.intersect1d(later, usable).tolist()
    # An export of working days ends on a Friday, two days short of four whole weeks.
    whole = usable[usable <= days - DAYS_SCORED + 2]
    return sorted((whole if len(whole) else usable[:1])[::-gap][: settings.origins].tolist())


def decile_rows(forecast: DayForecast, period: str, **labels: object) -> pd.DataFrame:
    deciles = dict(zip(COLUMNS, forecast.deciles.T, strict=True))
    return pd.DataFrame({**labels, period: forecast.dates.astype(str), **deciles})


def day_backtest_tables(
    timeline: DayTimeline, forecasts: Mapping[int, Mapping[str, DayForecast]]
) -> dict[str, pd.DataFrame]:
    """`forecasts` are by origin and model. Days after the record's last have no rows."""
    total, days, weeks = timeline.recorded.sum(axis=1), [], []
    for origin, by_model in forecasts.items():
        actual, history = total[origin:], timeline.as_recorded(origin)
        weekly = np.append(actual, _days_off(timeline, -len(actual) % 7)).reshape(-1, 7).sum(axis=1)
        for model, forecast in by_model.items():
            labels = {"model": model, "origin": str(timeline.dates[origin - 1])}
            rows = decile_rows(forecast.by_week(history), "week", **labels)[: len(weekly)]
            weeks.append(rows.assign(actual=weekly[: len(rows)]))
            if not timeline.weekly:
                rows = decile_rows(forecast, "date", **labels)[: min(len(actual), DAYS_SCORED)]
                days.append(rows.assign(actual=actual[: len(rows)]))
    by_day, by_week = _joined(BACKTEST_DAYS, days), _joined(BACKTEST_WEEKS, weeks)
    scores = DAY_SCORES.frame(
        {"model": model, "period": period} | _scores(rows)
        for period, table in (("day", by_day), ("week", by_week))
        for model, rows in table.dropna().groupby("model", sort=False)
    )
    return {BACKTEST_DAYS.name: by_day, BACKTEST_WEEKS.name: by_week, DAY_SCORES.name: scores}


def _days_off(timeline: DayTimeline, days: int) -> np.ndarray:
    """The days that complete the last week: 0 on a weekday without recent work, else unknown."""
    total = timeline.recorded.sum(axis=1)
    recent = (total[len(total) + day - 7 :: -7][:8] for day in range(days))
    return np.array([0 if (same == 0).all() else np.nan for same in recent])


def _joined(spec: TableSpec, parts: list[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(parts, ignore_index=True)[spec.columns] if parts else spec.frame()


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    deciles, actual = rows[COLUMNS].to_numpy(float), rows["actual"].to_numpy(float)
    open_ = (actual > 0) | deciles.any(axis=1)
    covered = decile_scores(deciles[open_], actual[open_]).get("coverage80", np.nan)
    return decile_scores(deciles, actual) | {"coverage80": covered}
