"""Jitter and mix tests: how forecasts respond when the history is disturbed."""

from dataclasses import dataclass
from typing import Literal

from hubplan.deciles import Floats


@dataclass(frozen=True)
class StressCase:
    """One model's live forecast from one disturbed history."""

    model: str
    test: Literal["jitter", "mix"]
    size: float
    """Jitter: the noise's standard deviation. Mix: the flow's change, such as -0.3."""
    label: str
    """Jitter: the repeat's number. Mix: the flow."""
    deciles: Floats
    """Minutes, shaped (steps, 9)."""
