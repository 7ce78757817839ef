"""Find what a model would misread in a history: closures, peaks, steps, flows that start or stop.

A break is judged against the structural forecast from the months before it, so a season, a trend
and a noisy site's usual swings are none.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hubplan.core.arrays import Floats, Ints, Mask
from hubplan.core.deciles import HIGH, LOW, MEDIAN
from hubplan.features.history import Timeline
from hubplan.forecasting.flows import flow_medians
from hubplan.forecasting.structural.model import structural_deciles
from hubplan.workload.cleaning.collapses import NEAR_ZERO

STEADY_MONTHS = 6  # before a break, to know what is usual
RECENT_MONTHS = 12  # the models have caught up with an older step by themselves
CLOSED, PARTLY_CLOSED = 0.5, 0.75  # shares of the usual level
SMALLEST_STEP, LOWEST_PEAK, NOISY = 0.11, 0.22, 0.15  # on the log scale
SURPRISE = 3.0  # standard deviations of the forecast
SMALLEST_FLOW = 0.03  # of the site's work
MOSTLY = 0.8
RANGE_IN_DEVIATIONS = 2.563  # from p10 to p90


@dataclass(frozen=True)
class Break:
    kind: Literal["closure", "peak", "step", "flow-stopped", "flow-started"]
    months: Ints
    """The positions of its known months. All but a closure or a peak last up to the origin."""
    seen: float
    expected: float
    """Minutes a month, of `flow` or else of all the work."""
    flow: str | None = None
    seen_once: bool = False
    """No other year tells whether those months are always like this."""


def closures(timeline: Timeline) -> Iterator[Break]:
    """Runs of low months after which the work came back, unless they are low every year."""
    total = timeline.ordinary(len(timeline)).sum(axis=1)
    known = np.flatnonzero(~np.isnan(total))
    values, start, found = total[known], 3, []
    normal = np.ones(len(values), bool)
    while start < len(values):
        usual = float(np.median(values[:start][normal[:start]][-STEADY_MONTHS:]))
        length = int(np.argmin(np.append(values[start:] < PARTLY_CLOSED * usual, False)))
        run = slice(start, start + length)
        if length and run.stop < len(values) and values[run].min() < CLOSED * usual:
            found.append(Break("closure", known[run], float(values[run].mean()), usual))
            normal[run] = False
        start += max(length, 1)
    # At a site that often has next to no work, or swings that far anyway, a low month is no news.
    if len(found) > 1 + len(values) // 18 or (found and _usual_swing(values[normal]) > NOISY):
        return
    for one in found:
        lowest = one.months[total[one.months] < CLOSED * one.expected]
        other_years = total[np.setdiff1d(known[np.isin(known % 12, lowest % 12)], one.months)]
        shut = total[lowest].min() < NEAR_ZERO * one.expected
        if len(other_years):
            unusual = np.median(other_years) >= PARTLY_CLOSED * one.expected
            yield from [one] if unusual and (shut or len(one.months) <= STEADY_MONTHS) else []
        elif shut:
            yield one


def peaks(timeline: Timeline) -> Iterator[Break]:
    """Lone high months in the last year, which the models would expect again in the next."""
    flows, known = _known(timeline)
    total = flows.sum(axis=1)
    if len(total) < 12 or not total.all() or (swing := _usual_swing(total)) > NOISY:
        return
    for at in range(max(len(total) - RECENT_MONTHS, 1), len(total) - 1):
        height = np.log(total[at] / max(total[at - 1], total[at + 1]))
        earlier = np.flatnonzero((known[at] - known[: at - 1]) % 12 == 0)
        if len(earlier) and earlier[-1]:  # its season is known, and counts for what it was then
            height -= max(np.log(total[earlier[-1]] / total[earlier[-1] + [-1, 1]].mean()), 0) * 2
        if height > max(LOWEST_PEAK, 2 * SURPRISE * swing):
            usual = float(total[[at - 1, at + 1]].mean())
            yield Break("peak", known[[at]], float(total[at]), usual, seen_once=not len(earlier))


def _usual_swing(total: Floats) -> float:
    """From one month to the next, on the log scale."""
    return float(np.median(abs(np.diff(np.log(total + 1e-9 * total.max() + 1e-9)))))


def stopped_flows(timeline: Timeline) -> Iterator[Break]:
    """Steady flows that are empty at the end, while the others go on without taking their work."""
    flows, known = _known(timeline)
    for flow, own in enumerate(flows.T):
        empty = int(np.argmax(own[::-1] > 0))
        before, since = own[: len(own) - empty][-12:], known[len(known) - empty :]
        if not empty or len(before) < STEADY_MONTHS or not before.all():
            continue
        usual, site = np.median(before), flows[:-empty][-12:].sum(axis=1).mean()
        tapered = before[-2] < CLOSED * usual
        goes_on = flows[-empty:].sum(axis=1).mean() >= CLOSED * (site - before.mean()) > 0
        if usual >= SMALLEST_FLOW * site and goes_on and not tapered:
            found = Break("flow-stopped", since, 0, float(usual), timeline.flow_names[flow])
            yield from [] if _moved_within_the_site(timeline, found) else [found]


def started_flows(timeline: Timeline) -> Iterator[Break]:
    """Flows that have had work in every month since a recent first one, on top of the others'."""
    flows, known = _known(timeline)
    for flow, own in enumerate(flows.T):
        first = int(np.argmax(own > 0))
        if first >= STEADY_MONTHS and len(own) - first <= RECENT_MONTHS and own[first:].all():
            seen = float(np.median(own[first:][-3:]))
            if seen >= SMALLEST_FLOW * flows[first:].sum(axis=1).mean():
                found = Break("flow-started", known[first:], seen, 0, timeline.flow_names[flow])
                yield from [] if _moved_within_the_site(timeline, found) else [found]


def steps(timeline: Timeline) -> Iterator[Break]:
    """The earliest recent month since which the work has stayed far above or below its forecast."""
    flows, known = _known(timeline)
    for first in range(max(len(known) - RECENT_MONTHS, STEADY_MONTHS), len(known)):
        deciles = _foreseen(timeline, known[first:])
        floor = 0.05 * deciles[:, MEDIAN].mean() + 1e-9
        logs = np.log(deciles + floor)
        misses = np.log(flows[first:].sum(axis=1) + floor) - logs[:, MEDIAN]
        deviation = (logs[:, HIGH] - logs[:, LOW]) / RANGE_IN_DEVIATIONS
        # Its start is judged on two months, since the first may hold only a part of it.
        size, opening = np.median(misses), misses[:2]
        clear = (abs(opening) >= SURPRISE * deviation[:2]).any()
        held = (misses * np.sign(size) >= abs(size) / 2).all()
        if clear and held and abs(size) >= SMALLEST_STEP:
            # A shock that is already fading is one that the models know how to follow.
            fading = abs(misses[-2:]).mean() + deviation[0] < MOSTLY * abs(opening).max()
            yield from [] if fading else [step_since(timeline, known[first:])]
            return


def step_since(timeline: Timeline, months: Ints) -> Break:
    """The size of a step over these months: of the one flow that made it, or of all the work."""
    total = timeline.ordinary(len(timeline))[months].sum(axis=1).mean()
    expected = _foreseen(timeline, months)[:, MEDIAN].mean()
    names, seen, by_flow = flow_levels(timeline, months)
    for name, minutes, own in zip(names, seen.tolist(), by_flow.tolist(), strict=True):
        if len(by_flow) > 1 and min(own, minutes) > 0:
            rest = (total - minutes) - (by_flow.sum() - own)
            if abs(rest) <= (1 - MOSTLY) * abs(total - expected):
                return Break("step", months, minutes, own, name)
    return Break("step", months, float(total), float(expected))


def flow_levels(timeline: Timeline, months: Ints) -> tuple[tuple[str, ...], Floats, Floats]:
    """The flows that ran before these months, with each one's mean work in them and forecast."""
    history, ahead = timeline.history(months[0]), months - months[0]
    columns = [timeline.flow_names.index(name) for name in history.flow_names]
    seen = timeline.ordinary(len(timeline))[months][:, columns].mean(axis=0)
    return history.flow_names, seen, flow_medians(history, ahead[-1] + 1)[ahead].mean(axis=0)


def expected_without(timeline: Timeline, months: Ints, flows: Mask) -> Floats:
    """The median of these flows in these months, from the history before the first of them."""
    history, ahead = timeline.history(months[0]), months - months[0]
    wanted = set(np.array(timeline.flow_names)[flows])
    columns = [at for at, name in enumerate(history.flow_names) if name in wanted]
    if not columns:
        return np.zeros(len(months))
    return structural_deciles(history.of_flows(columns), ahead[-1] + 1)[ahead, MEDIAN]


def _known(timeline: Timeline) -> tuple[Floats, Ints]:
    flows = timeline.ordinary(len(timeline))
    known = np.flatnonzero(~np.isnan(flows[:, 0]))
    return flows[known], known


def _foreseen(timeline: Timeline, months: Ints) -> Floats:
    """The deciles of these months, from the history before the first of them."""
    ahead = months - months[0]
    return structural_deciles(timeline.history(months[0]), ahead[-1] + 1)[ahead]


def _moved_within_the_site(timeline: Timeline, found: Break) -> bool:
    """Whether other flows made up for most of the change, as when a flow is renamed."""
    months = found.months[:3]
    flows = timeline.ordinary(len(timeline))
    others = np.array(timeline.flow_names) != found.flow
    history = timeline.history(months[0])
    columns = [at for at, name in enumerate(history.flow_names) if name != found.flow]
    if not columns:
        return False
    foreseen = structural_deciles(history.of_flows(columns), 3 + months[-1] - months[0])
    low, expected, high = foreseen[months - months[0]][:, [LOW, MEDIAN, HIGH]].mean(axis=0)
    seen = flows[months][:, others].sum(axis=1).mean()
    made_up = (seen - expected) / (found.expected - found.seen)
    return bool(made_up > 0.5 and abs(seen - expected) > (high - low) / 2)
