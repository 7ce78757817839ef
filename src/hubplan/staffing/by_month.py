"""Settings that may differ by month, laid out over given months."""

from pathlib import Path

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.phrasing import MONTH_NAMES
from hubplan.settings.monthly import OTHER_MONTHS
from hubplan.settings.staffing import StaffingSettings

ByMonth = float | dict[str, float] | Path | None


def _table(setting: ByMonth) -> dict[str, float]:
    if isinstance(setting, Path):
        raise TypeError(f"{setting} is still a file: pass PlannerInputs.inline(settings)")
    return setting if isinstance(setting, dict) else {OTHER_MONTHS: setting or 0.0}


def highest(setting: ByMonth) -> float:
    return max(_table(setting).values(), default=0.0)


def each_month(setting: ByMonth, months: pd.PeriodIndex) -> Floats:
    """A month's own entry, or that for its name, or `other`, or else 0."""
    table = _table(setting)
    other = table.get(OTHER_MONTHS, 0.0)
    if table.keys() <= {OTHER_MONTHS}:
        return np.full(len(months), float(other))
    yearly = [table.get(name[:3], other) for name in MONTH_NAMES]
    return np.array([table.get(str(month), yearly[month.month - 1]) for month in months], float)


def monthly_pay(setting: ByMonth, months: pd.PeriodIndex) -> Floats:
    """What one FTE costs in each month; NaN if unknown. A dated amount holds until the next."""
    if not isinstance(setting, dict) or not setting:
        return np.full(len(months), highest(setting) or np.nan)
    dated = sorted(key for key in setting if key[0].isdigit())
    usual = setting.get(OTHER_MONTHS, setting[dated[0]] if dated else np.nan)

    def pay(month: pd.Period) -> float:
        latest = max((key for key in dated if key <= str(month)), default="")
        named = setting.get(MONTH_NAMES[month.month - 1][:3], setting.get(latest, usual))
        return setting.get(str(month), named)

    return np.array([pay(month) for month in months], float)


def flexible_staff(rules: StaffingSettings, months: pd.PeriodIndex) -> Floats | None:
    """The most overtime and temporary staff, shaped (months, 2). None if all months are alike."""
    limits = rules.overtime_share, rules.temp_fte
    if not any(isinstance(limit, dict) for limit in limits):
        return None
    return np.column_stack([each_month(limit, months) for limit in limits])
