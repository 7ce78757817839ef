"""The planner's limits, as bounds on each month's team and on each month's change."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from hubplan.settings.staffing import StaffingSettings
from hubplan.staffing.fte import Counts

UNLIMITED = 10**12
NOISE = 1e-7
"""Of adding FTE with decimals."""


@dataclass(frozen=True)
class Limits:
    """Bounds on the team and on its changes.

    One entry per month. Plain lists, since a window is too short for NumPy to pay off."""

    least: list[float]
    most: list[float]
    hires: list[float]
    releases: list[float]

    @classmethod
    def of(cls, rules: StaffingSettings, months: int) -> Self:
        without_releases = min(rules.release_delay, months) if rules.allow_releases else months
        return cls(
            [rules.min_fte] * months,
            [UNLIMITED if rules.max_fte is None else rules.max_fte] * months,
            [UNLIMITED if rules.max_hires is None else rules.max_hires] * months,
            [0 if month < without_releases else UNLIMITED for month in range(months)],
        )

    def allow(self, fte: Counts, moves: Counts) -> bool:
        sizes = (self.least <= fte + NOISE) & (fte - NOISE <= self.most)
        return bool(np.all(sizes & (moves <= self.hires) & (-moves <= self.releases)))

    def reachable(self, start: float, inflow: Sequence[float]) -> "Limits":
        """Keep only team sizes that lie on a complete path from `start`.

        A size limit that the team cannot reach in time gives way to the nearest size that it can.
        """
        least, most = [], []
        low = high = start
        for month, joining in enumerate(inflow):
            low = max(low + joining - self.releases[month], 0)
            high = high + joining + self.hires[month]
            low, high = _clip(self.least[month], low, high), _clip(self.most[month], low, high)
            least.append(low)
            most.append(high)
        for month in range(len(least) - 1, 0, -1):
            earlier, joining = month - 1, inflow[month]
            least[earlier] = max(least[earlier], least[month] - joining - self.hires[month])
            most[earlier] = min(most[earlier], most[month] - joining + self.releases[month])
        return Limits(least, most, self.hires, self.releases)

    def at_least(self, floor: Sequence[float]) -> "Limits":
        """Raise the smallest team to `floor`, as far as the largest allows."""
        bounds = zip(floor, self.least, self.most, strict=True)
        return replace(self, least=[_clip(*month) for month in bounds])

    def starting_with(self, fte: float) -> "Limits":
        """Fix the first month's team, whatever the limits say about that month."""
        return Limits(
            [fte, *self.least[1:]],
            [fte, *self.most[1:]],
            [UNLIMITED, *self.hires[1:]],
            [UNLIMITED, *self.releases[1:]],
        )

    def nearest_path(
        self, wanted: Sequence[float], start: float, inflow: Sequence[float]
    ) -> list[float]:
        """Follow `wanted` as closely as limits that are `reachable` permit."""
        path, team = [], start
        for month, joining in enumerate(inflow):
            low = max(self.least[month], team + joining - self.releases[month])
            high = min(self.most[month], team + joining + self.hires[month])
            team = _clip(wanted[month], low, high)
            path.append(team)
        return path


def _clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value
