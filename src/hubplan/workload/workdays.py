"""A site's working days."""

from functools import cache

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.settings.calendar import CalendarSettings

YEARS = range(1950, 2100)


@cache
def business_calendar(calendar: CalendarSettings) -> np.busdaycalendar:
    """The site's week and days off, for NumPy's business-day functions."""
    days_off = list(calendar.closed_days)
    if calendar.country:
        import holidays

        days_off.extend(holidays.country_holidays(calendar.country, calendar.subdivision, YEARS))
    return np.busdaycalendar(" ".join(calendar.working_week), np.array(days_off, "datetime64[D]"))


def working_days(months: pd.PeriodIndex, calendar: CalendarSettings) -> Floats:
    """Count the days that the site works in each month."""
    starts = months.asi8.astype("datetime64[M]")
    ends = starts + np.timedelta64(1, "M")
    return np.busday_count(starts, ends, busdaycal=business_calendar(calendar)).astype(float)
