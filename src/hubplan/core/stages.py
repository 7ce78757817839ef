"""The eight stages of a plan, in order. `runs/order.py` runs them."""

from enum import IntEnum


class Stage(IntEnum):
    INGEST = 1
    CLEAN = 2
    FEATURES = 3
    TUNE = 4
    TRAIN = 5
    EXPLAIN = 6
    OPTIMISE = 7
    REPORT = 8
    NONE = 9
    """For a setting that no stage of a plan reads."""

    @property
    def word(self) -> str:
        return self.name.lower()
