"""Statistics and demand classes per site and flow, by day, week and month."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.demand_classes import demand_class
from hubplan.core.table_spec import TableSpec
from hubplan.settings.calendar import CalendarSettings
from hubplan.tables.dates import Days
from hubplan.workload.records import DAY, WEEK, Names, Records, month_of, weekday_of
from hubplan.workload.site import SiteWorkload
from hubplan.workload.workdays import is_working_day

TOTAL = "(total)"
CHECKS = TableSpec(
    "checks",
    "Statistics and the demand class of each flow and of their total, by day, week and month.",
    "",  # flow and level, unless a planner has named a flow like TOTAL
    "flow level periods mean,std,min,max:minutes zero_share:share autocorrelation "
    "interval:periods cv2 demand_class",
)


@dataclass(frozen=True)
class DaysOrWeeks:
    """A site's minutes per flow and day, or per flow and week by the week's first day."""

    days: Days
    flows: Ints
    minutes: Floats
    daily: bool
    calendar: CalendarSettings

    @classmethod
    def of(
        cls, records: Records, flows: Names, minutes: Floats, calendar: CalendarSettings
    ) -> Self | None:
        """None unless all records are days, or all are weeks."""
        span = records.span[0]
        if span not in (DAY, WEEK) or (records.span != span).any():
            return None
        first, width = records.day.min(), len(flows.texts)
        cells = (records.day - first).astype(int) * width + flows.codes
        present = np.flatnonzero(np.bincount(cells))
        sums = np.bincount(cells, minutes)[present].astype(float)
        return cls(first + present // width, present % width, sums, bool(span == DAY), calendar)


def check_table(
    sites: Mapping[str, SiteWorkload], details: Mapping[str, DaysOrWeeks]
) -> pd.DataFrame:
    rows = []
    for name, site in sites.items():
        flows = [*site.minutes.columns.tolist(), TOTAL]
        for level, table in _levels(site, details.get(name)):
            series = [*table.T, table.sum(axis=1)]
            for flow, values in zip(flows, series, strict=True):
                if not np.isnan(values).all():
                    rows.append((name, flow, level, *_statistics(values)))
    return pd.DataFrame(rows, columns=["site", *CHECKS.columns])


def _levels(site: SiteWorkload, detail: DaysOrWeeks | None) -> Iterator[tuple[str, Floats]]:
    """Periods by flows, NaN where unknown. Days off count only if there was work on them."""
    if detail is not None:
        months = site.minutes.index.asi8
        start = min(months[0].astype("M8[M]").astype("M8[D]"), detail.days.min())
        start -= weekday_of(start) if detail.daily else (start - detail.days[0]).astype(int) % 7
        weeks = ((months[-1] + 1).astype("M8[M]") - start).astype(int) // 7 + 1
        days = start + np.arange(weeks * 7)
        table = np.zeros((len(days), site.minutes.shape[1]))
        table[(detail.days - start).astype(int), detail.flows] = detail.minutes
        table[~np.isin(month_of(days), months[site.total.notna()])] = np.nan
        if detail.daily:
            worked = is_working_day(days, detail.calendar)
            yield "day", table[worked | (table.sum(axis=1) > 0)]
        yield "week", table.reshape(weeks, 7, -1).sum(axis=1)
    yield "month", site.minutes.to_numpy()


def _statistics(series: Floats) -> tuple[float | str, ...]:
    values = series[~np.isnan(series)]
    sizes = values[values > 0]
    interval = len(values) / len(sizes) if len(sizes) else np.nan
    cv2 = _variance(sizes) / sizes.mean() ** 2 if len(sizes) else np.nan
    deviations = series - values.mean()
    varies = len(values) > 2 and np.ptp(values) > 0
    # A pair with an unknown period drops out, so the lag never jumps a gap.
    lagged = (
        np.nansum(deviations[1:] * deviations[:-1]) / np.nansum(deviations**2) if varies else np.nan
    )
    spread = np.sqrt(_variance(values))
    zero_share = 1 - len(sizes) / len(values)
    levels = values.mean(), spread, values.min(), values.max()
    return len(values), *levels, zero_share, lagged, interval, cv2, demand_class(interval, cv2)


def _variance(values: Floats) -> float:
    """As `var(ddof=1)`, whose overhead shows with thousands of short series."""
    if len(values) < 2:
        return 0.0
    deviations = values - values.sum() / len(values)
    return float((deviations * deviations).sum() / (len(values) - 1))
