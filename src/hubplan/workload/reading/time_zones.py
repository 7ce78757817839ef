"""The local day of a timestamp that is written in UTC, or with another offset."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from hubplan.core.arrays import Floats
from hubplan.core.errors import Setting
from hubplan.core.periods import ONE_DAY
from hubplan.settings.data import DataSettings
from hubplan.tables.cells import Cells
from hubplan.tables.dates import Days
from hubplan.workload.records import weekday_of

_TIME = (
    r"(?i)(?:^|[ t_])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?"
    r"(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt)? ?(?:(?P<hours>[+-]\d\d):?(?P<minutes>\d\d)?)?\s*$"
)
_WITH_SUMMER_TIME = ({22, 23}, {21, 22}, {23, 0}, {13, 14}, {13.5, 14.5}, {11, 12})
_ALL_YEAR = {13, 14, 15, 16, 18.5, 21, 22, 23}
"""The UTC hours of midnight east of Greenwich, where that is seldom the end of a working day."""
_ZONE = Setting("data.timezone")


def may_move(sample: Cells, data: DataSettings) -> bool:
    """Whether these times may lie on another local day. If not, no time needs to be read."""
    hours, offsets = _times(sample)
    if data.timezone and not np.isnan(offsets).all():
        return True
    return _midnights(hours, offsets) is not None


def in_utc(sample: Cells) -> bool:
    hours, offsets = _times(sample)
    return bool((offsets == 0).any() and (hours > 0).any())


def local_days(cells: Cells, days: Days, data: DataSettings) -> tuple[Days, tuple[str, ...]]:
    """The `days` as written in `cells`, moved to the local day; and a sentence if they were."""
    hours, offsets = _times(cells)
    midnights = _midnights(hours, offsets)
    if midnights and data.timezone:
        offsets = np.zeros(len(offsets))
    hours, offsets = hours[cells.codes], offsets[cells.codes]
    timed = ~np.isnan(hours) & ~np.isnat(days) & (days < np.datetime64("2200-01-01"))
    if data.timezone:
        timed &= ~np.isnan(offsets) & (days > np.datetime64("1900-01-01"))
        seconds = np.round((hours - offsets)[timed] * 3600).astype("m8[s]")
        stamps = pd.DatetimeIndex(days[timed] + seconds, tz="UTC").tz_convert(data.timezone)
        days = days.copy()
        days[timed] = stamps.tz_localize(None).to_numpy().astype("M8[D]")
        return days, (f"Times are turned into local time in {data.timezone}.",)
    eve = timed & (hours >= 11)
    if not midnights or not eve.any():
        return days, ()
    written, moved = np.unique(days[timed]), np.unique((days + eve)[timed])
    weekends = [int((weekday_of(one) > 4).sum()) for one in (written, moved)]
    changes = midnights in _WITH_SUMMER_TIME
    usual = changes or midnights <= _ALL_YEAR
    if _firsts(written):
        return days, ()
    if _firsts(moved):
        proved = changes or (usual and not np.isnan(offsets[timed]).any())
    elif weekends[0] < weekends[1] or not (usual or weekends[0] > weekends[1] + 2):
        return days, ()
    else:
        proved = changes or (weekends[0] > weekends[1] + 2 and not np.isnan(offsets[timed]).any())
    if not proved:
        raise cells.fault(
            cells.distinct_in(eve), "which may be midnight of the next day, written in UTC. Set ",
            _ZONE, ' to the local zone, such as "Europe/Amsterdam", or to "UTC" to take the dates '
            "as written.",
        )  # fmt: skip
    first = int(eve.argmax())
    note = (
        f"The times are local midnight written in UTC, so {cells.texts[cells.codes[first]]} is "
        f"{days[first] + ONE_DAY} (data.timezone)."
    )
    return days + eve, (note,)


def _firsts(days: Days) -> bool:
    return bool((days == days.astype("M8[M]")).all())


def _midnights(hours: Floats, offsets: Floats) -> set[float] | None:
    """The hours of a column whose times could all be one zone's midnight, on the day before."""
    times = set(np.unique(hours[~np.isnan(hours)])[:3].tolist())
    in_one_zone = times in _WITH_SUMMER_TIME or (
        len(times) == 1 and max(times) > 12 and max(times) % 0.5 == 0
    )
    return times if in_one_zone and not np.nan_to_num(offsets).any() else None


def _times(cells: Cells) -> tuple[Floats, Floats]:
    """The time of day and its offset from UTC in each distinct cell, in hours, or NaN."""
    found = pc.extract_regex(cells.distinct, _TIME)
    parts = dict(zip((one.name for one in found.type), found.flatten(), strict=True))

    def number(name: str) -> Floats:
        digits = pc.utf8_ltrim(parts[name], "+")
        values = pc.if_else(pc.equal(digits, ""), None, digits).cast(pa.float64())
        return np.asarray(values.to_numpy(zero_copy_only=False))

    def has(name: str, pattern: str) -> Floats:
        return np.asarray(pc.match_substring_regex(parts[name], pattern).fill_null(False), float)

    hour = np.where(
        has("half", "."), number("hour") % 12 + 12 * has("half", "[pP]"), number("hour")
    )
    hours = hour + number("minute") / 60 + np.nan_to_num(number("second")) / 3600
    offsets = number("hours") + np.nan_to_num(number("minutes")) / 60 * (1 - 2 * has("hours", "-"))
    return hours, np.where(np.isnan(offsets) & (has("zone", ".") > 0), 0, offsets)
