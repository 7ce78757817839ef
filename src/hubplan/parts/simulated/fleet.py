"""A simulated fleet whose units fail by a known law. Time is in months from its start."""

from dataclasses import dataclass

import numpy as np

from hubplan.core.arrays import Floats
from hubplan.parts.lifetime.units import Units
from hubplan.parts.lifetime.weibull import Law


@dataclass(frozen=True)
class Phase:
    """New positions at the start, and those added and discarded at the end of each month."""

    first: int
    installs: int
    discards: int

    def positions(self, months: int) -> tuple[Floats, Floats]:
        """When each enters and leaves. The oldest leave first."""
        enters = np.append(np.zeros(self.first), np.repeat(np.arange(months) + 1.0, self.installs))
        if not self.discards:
            return enters, np.full(len(enters), np.inf)
        return enters, (np.arange(len(enters)) // self.discards + 1).astype(float)


PHASES = {"growth": Phase(100, 4, 2), "mature": Phase(100, 2, 2), "end of life": Phase(400, 2, 4)}


def simulate_units(
    law: Law, enters: Floats, leaves: Floats, months: int, rng: np.random.Generator
) -> Units:
    """Every unit that the positions held, with its position as `row`. Swaps are at month end."""
    position, installed, rounds = np.arange(len(enters)), enters, []
    while (present := (installed < leaves[position]) & (installed <= months)).any():
        position, installed = position[present], installed[present]
        fails = installed + law.scale * rng.weibull(law.shape, len(position))
        removed = np.minimum(fails, leaves[position])
        removed[removed > months] = np.inf
        failed = removed == fails
        rounds.append((installed, removed, failed, position))
        position, installed = position[failed], np.ceil(fails[failed])
    installed, removed, failed, position = map(np.concatenate, zip(*rounds, strict=True))
    return Units(installed, removed, failed, np.ones(len(position)), enters[position], position)


def monthly_failures(units: Units, months: int) -> Floats:
    return np.bincount(units.removed[units.failed].astype(int), minlength=months).astype(float)
