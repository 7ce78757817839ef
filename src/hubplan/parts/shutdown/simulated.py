"""Made-up shutdowns."""

import numpy as np

from hubplan.parts.shutdown.project import Parts, Project
from hubplan.parts.shutdown.schedule import Schedule


def simulated_project(activities: int, seed: int, links: float = 0.3, reach: int = 12) -> Project:
    """A part for each activity, and a deadline without a day to spare.

    An activity waits for each of the `reach` before it with the chance `links`.
    """
    rng = np.random.default_rng(seed)
    predecessors = [
        [other for other in range(max(activity - reach, 0), activity) if rng.random() < links]
        for activity in range(activities)
    ]
    names = [f"A{number:03}" for number in range(1, activities + 1)]
    schedule = Schedule(names, rng.integers(1, 12, activities).astype(float), predecessors)
    parts = Parts(
        activity=np.arange(activities),
        inspected=np.ones(activities, int),
        chance=rng.uniform(0.01, 0.20, activities),
        price=np.full(activities, 1000.0),
        salvage=np.zeros(activities),
        emergency_price=rng.uniform(1200, 6000, activities),
        emergency_days=rng.integers(1, 6, activities).astype(float),
    )
    return Project(schedule, parts, schedule.planned_length, 3000)
