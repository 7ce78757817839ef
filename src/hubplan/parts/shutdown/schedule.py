"""Longest paths through a network of activities, for many sets of delays at once.

Delays and times are shaped (activities, scenarios), in days.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubplan.core.arrays import Floats, Mask

SAME_DAY = 1e-9


@dataclass(frozen=True)
class Schedule:
    names: list[str]
    """Each activity comes after all of its predecessors."""
    duration: Floats
    predecessors: list[list[int]]

    @cached_property
    def successors(self) -> list[list[int]]:
        after: list[list[int]] = [[] for _ in self.names]
        for activity, before in enumerate(self.predecessors):
            for other in before:
                after[other].append(activity)
        return after

    @cached_property
    def on_time(self) -> Floats:
        return np.zeros((len(self.names), 1))

    @cached_property
    def planned_length(self) -> float:
        return float(self.length(self.on_time)[0])

    def finish(self, delay: Floats) -> Floats:
        times = delay + self.duration[:, None]
        for activity, before in enumerate(self.predecessors):
            if before:
                times[activity] += times[before].max(axis=0)
        return times

    def remaining(self, delay: Floats) -> Floats:
        """From each activity's start to the end of all that waits for it."""
        times = delay + self.duration[:, None]
        for activity, after in reversed(list(enumerate(self.successors))):
            if after:
                times[activity] += times[after].max(axis=0)
        return times

    def length(self, delay: Floats) -> Floats:
        return self.finish(delay).max(axis=0)

    def through(self, delay: Floats) -> Floats:
        """The longest path through each activity."""
        return self.finish(delay) + self.remaining(delay) - delay - self.duration[:, None]

    def around(self, delay: Floats) -> Floats:
        """The longest path without each activity: it ends before, starts after, or leaps it."""
        finish, remaining = self.finish(delay), self.remaining(delay)
        longest = np.zeros_like(finish)
        longest[1:] = np.maximum.accumulate(finish[:-1])
        longest[:-1] = np.maximum(longest[:-1], np.maximum.accumulate(remaining[:0:-1])[::-1])
        for activity, before in enumerate(self.predecessors):
            for other in before:
                leapt = longest[other + 1 : activity]
                np.maximum(leapt, finish[other] + remaining[activity], out=leapt)
        return longest

    def floats_between(self) -> Floats:
        """[a, b]: how much later a can finish before b starts later. Infinite if it never does."""
        finish = self.finish(self.on_time)[:, 0]
        room = np.full((len(finish), len(finish)), np.inf)
        for activity, before in enumerate(self.predecessors):
            if before:
                idle = finish[before].max() - finish[before]
                room[activity] = (room[before] + idle[:, None]).min(axis=0)
                room[activity, before] = np.minimum(room[activity, before], idle)
        return room.T

    def paths(self, most: int) -> Mask | None:
        """Which activities lie on each path from start to end; None if there are too many."""
        ways: list[int] = []
        for before in self.predecessors:
            ways.append(sum(ways[other] for other in before) or 1)
        ends = [activity for activity, after in enumerate(self.successors) if not after]
        if (count := sum(ways[end] for end in ends)) > most:
            return None
        on_path, found = np.zeros((len(self.names), count), bool), 0
        unfinished = [[end] for end in ends]
        while unfinished:
            path = unfinished.pop()
            unfinished += [[*path, other] for other in self.predecessors[path[-1]]]
            if not self.predecessors[path[-1]]:
                on_path[path, found] = True
                found += 1
        return on_path

    def critical_path(self) -> list[int]:
        """A longest path without delays: of several, the first by name."""
        remaining = self.remaining(self.on_time)[:, 0]
        path: list[int] = []
        options = [activity for activity, before in enumerate(self.predecessors) if not before]
        while options:
            longest = remaining[options].max() - SAME_DAY
            tied = [option for option in options if remaining[option] >= longest]
            path.append(min(tied, key=self.names.__getitem__))
            options = self.successors[path[-1]]
        return path
