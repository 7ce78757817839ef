"""Steps for NumPy's dates, and months: their names as text, and the distance between them."""

from datetime import date

import numpy as np
import pandas as pd

# NumPy is ending the adding of bare numbers to dates.
ONE_DAY, ONE_MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
ONE_WEEK = 7 * ONE_DAY


def month_texts(ordinals: np.ndarray) -> np.ndarray:
    return ordinals.astype("datetime64[M]").astype(str)


def first_day(month: pd.Period) -> date:
    return date(month.year, month.month, 1)


def months_after(origin: pd.Period, when: date | str) -> int:
    year, month = map(int, str(when).split("-")[:2])
    return (year - origin.year) * 12 + month - origin.month
