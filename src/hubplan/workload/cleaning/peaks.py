"""Order lines too long to be real."""

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.settings.data import DataSettings
from hubplan.workload.records import Records, groups

ALWAYS_PLAUSIBLE = 480.0
TIMES_THE_USUAL = 50
USUAL_QUANTILE = 0.9
FEWEST_LINES = 5


def unrealistic_lines(minutes: Floats, months: Ints, flows: Ints, data: DataSettings) -> Mask:
    """Judge each line by the year of lines up to its own month, so that none leaks backwards."""
    minutes = np.abs(minutes)  # a reversal goes with the line that it takes back
    if data.max_line_minutes is not None:
        return minutes > data.max_line_minutes
    unrealistic = np.zeros(len(minutes), bool)
    if minutes.max(initial=0) <= ALWAYS_PLAUSIBLE:
        return unrealistic
    for _, own in groups(flows):
        own_minutes, own_months = minutes[own], months[own]
        for month in np.unique(own_months[own_minutes > ALWAYS_PLAUSIBLE]):
            peers = own_minutes[(own_months <= month) & (own_months > month - 12)]
            if len(peers) < FEWEST_LINES:
                peers = minutes[(months <= month) & (months > month - 12)]
            if len(peers) >= FEWEST_LINES:
                unrealistic[own[(own_months == month) & (own_minutes > _limit(peers))]] = True
    return unrealistic


def unrealistic_by_day(minutes: Floats, lines: Records, flows: Ints, data: DataSettings) -> Mask:
    """The same rule without the later days of a line's month: it looks at the year before."""
    minutes = np.nan_to_num(np.abs(minutes))
    if data.max_line_minutes is not None:
        return minutes > data.max_line_minutes
    unrealistic = np.zeros(len(minutes), bool)
    long = minutes > ALWAYS_PLAUSIBLE
    for flow, month in np.unique([flows[long], lines.month[long]], axis=1).T:
        own = np.flatnonzero(long & (flows == flow) & (lines.month == month))
        year = (lines.month < month) & (lines.month >= month - 12)
        if len(peers := minutes[year & (flows == flow)]) >= FEWEST_LINES:
            unrealistic[own] = minutes[own] > _limit(peers)
            continue
        for day in np.unique(lines.day[own]):  # a new flow has only its month so far
            so_far = (lines.month >= month - 12) & (lines.day <= day)
            if len(peers := minutes[so_far & (flows == flow)]) < FEWEST_LINES:
                peers = minutes[so_far]
            if len(peers) >= FEWEST_LINES:
                today = own[lines.day[own] == day]
                unrealistic[today] = minutes[today] > _limit(peers)
    return unrealistic


def _limit(peers: Floats) -> float:
    usual = float(np.quantile(peers, USUAL_QUANTILE, method="lower"))
    return max(ALWAYS_PLAUSIBLE, TIMES_THE_USUAL * usual)
