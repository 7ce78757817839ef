"""Jitter and mix tests: how forecasts respond when the history is disturbed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from hubplan.backtesting.scores import point_scores
from hubplan.core.arrays import Floats
from hubplan.core.table_spec import TableSpec
from hubplan.features.days.history import DayTimeline
from hubplan.features.history import Timeline
from hubplan.settings.forecast import ExplainSettings

AnyTimeline = TypeVar("AnyTimeline", Timeline, DayTimeline)
MIX_MONTHS = 3
MOST_MIX_FLOWS = 6
JITTER = TableSpec(
    "jitter",
    "The backtest's errors when the models learn from a history with noise.",
    "model noise",
    "model noise:share mae,rmse:minutes mae_change,rmse_change:share mae_spread:minutes repeats",
)


@dataclass(frozen=True)
class Disturbance:
    """A change to a site's record, for the models to learn from again."""

    test: Literal["jitter", "mix"]
    size: float
    label: str
    factors: Floats
    """By month or day, and flow."""

    def of(self, timeline: AnyTimeline) -> AnyTimeline:
        # A flow that only an event adds comes last, and one reading may lack it.
        missing = max(timeline.flows.shape[1] - self.factors.shape[1], 0)
        factors = np.pad(self.factors, ((0, 0), (0, missing)), constant_values=1)
        return replace(timeline, flows=timeline.flows * factors[:, : timeline.flows.shape[1]])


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


def jitters(
    timeline: Timeline | DayTimeline, settings: ExplainSettings, seed: int
) -> Iterator[Disturbance]:
    for noise in dict.fromkeys(settings.jitter):
        for repeat in range(1, settings.jitter_repeats + 1):
            # A repeat has the same draws at every noise level, so that the levels compare fairly.
            draws = np.random.default_rng([seed, repeat]).standard_normal(timeline.flows.shape)
            yield Disturbance("jitter", noise, str(repeat), (1 + noise * draws).clip(0))


def disturbances(timeline: Timeline, settings: ExplainSettings, seed: int) -> Iterator[Disturbance]:
    yield from jitters(timeline, settings, seed)
    recent = np.nansum(timeline.flows[-MIX_MONTHS:], axis=0) * ~timeline.stopped
    for flow in np.argsort(-recent, kind="stable")[:MOST_MIX_FLOWS]:
        if settings.mix_change and recent[flow]:
            for change in (-settings.mix_change, settings.mix_change):
                factors = np.ones(timeline.flows.shape)
                factors[-MIX_MONTHS:, flow] += change
                yield Disturbance("mix", change, timeline.flow_names[flow], factors)


def jitter_table(
    medians: Mapping[tuple[str, float], Sequence[Floats]], actual: Floats
) -> pd.DataFrame:
    """Score each model's repeats at each noise level against the undisturbed actuals.

    `medians` is keyed by model and noise, and has noise 0 first. Changes are shares of that row.
    """
    rows, undisturbed = [], dict[str, Floats]()
    for (model, noise), repeats in medians.items():
        scores = [point_scores(median, actual) for median in repeats]
        errors = np.array([[one["mae"], one["rmse"]] for one in scores if one["forecasts"]])
        if len(errors):
            mean = errors.mean(axis=0)
            base = undisturbed.setdefault(model, mean)
            change = mean / np.where(base > 0, base, np.nan) - 1
            spread = errors[:, 0].std(ddof=1) if len(errors) > 1 else np.nan
            rows.append((model, noise, *mean, *change, spread, len(errors)))
    return JITTER.frame(rows).sort_values(["model", "noise"])
