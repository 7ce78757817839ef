"""Set robust and Poisson levels on the earlier months, and replay the later ones."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats, Ints
from hubplan.core.solver import SolverLimits
from hubplan.parts.history import DAYS_PER_YEAR, ratio
from hubplan.parts.stock.evidence import CURRENT, curve_targets
from hubplan.parts.stock.greedy import UnreachableTargetError
from hubplan.parts.stock.replay import Replay, Shortage, mean_shelf, replay
from hubplan.parts.stock.robust.methods import POISSON, robust_plan
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, RobustModel
from hubplan.parts.stock.robust.problem import certify
from hubplan.parts.stock.timeline import window_sums

ROUGH_GAP, ROUGH_TIME = 2e-3, 0.1
"""For the other points of the curve: a gap that no chart can show, and a share of the time."""
WIDER = (1.5, 2, 3, 5)


class Tried(NamedTuple):
    method: str
    target: float
    levels: Ints
    promised: float


@dataclass(frozen=True)
class ReplayTrial:
    """How robust and Poisson levels did on the months kept back."""

    curve: pd.DataFrame
    parts: pd.DataFrame
    """What happened to each part under the proposed method."""


def trial(model: RobustModel, cut: int) -> ReplayTrial:
    earlier, settings = model.until(cut), model.settings
    targets = curve_targets(model.target, wait=model.name == EMERGENCY)
    plans = [*_robust_plans(earlier, targets), *_poisson_plans(earlier, targets)]
    plans += _wider_plans(model, earlier, plans)
    if (current := model.case.current_levels) is not None:
        plans.append(Tried(CURRENT, np.nan, current, np.nan))

    proposed, rows, parts = "poisson" if settings.robust_method in POISSON else "robust", [], None
    for method, target, levels, promised in plans:
        outcome = _replay(model, earlier, levels)
        chosen = method == proposed and target == model.target
        value = float(model.case.column("unit_price") @ levels)
        row = {"method": method, "target": target, "stock_value": value, "promised": promised}
        row |= _scores(model, earlier, levels, outcome) | {"recommended": chosen}
        rows.append(row | outcome.scores(levels, model.case.column("unit_price")))
        if chosen:
            parts = _by_part(model, earlier, levels, outcome)
    return ReplayTrial(pd.DataFrame(rows), pd.DataFrame(parts))


def _robust_plans(model: RobustModel, targets: list[float], *, rough: bool = False) -> list[Tried]:
    full, plans = SolverLimits.of(model.settings), []
    quick = SolverLimits(full.seconds * ROUGH_TIME, max(full.gap, ROUGH_GAP))
    for target in targets:
        limits = quick if rough or target != model.target else full
        levels = robust_plan(model, target, limits).levels
        guarantee = certify(model.problem(target), model.demands, levels).guarantee
        plans.append(Tried("robust", target, levels, model.service_at(guarantee)))
    return plans


def _wider_plans(model: RobustModel, earlier: RobustModel, plans: list[Tried]) -> list[Tried]:
    """A stricter target cannot help where demand leaves the set: raise its bounds until it does."""
    last = next(one for one in plans if one.method == "robust" and one.target == model.target)
    wider: list[Tried] = []
    for step in WIDER:
        outcome = _replay(model, earlier, last.levels)
        achieved = _scores(model, earlier, last.levels, outcome)["achieved"]
        if model.service.meets(achieved, model.target):
            break
        growth = model.settings.growth_high * step
        widened = replace(
            earlier, settings=model.settings.model_copy(update={"growth_high": growth})
        )
        if np.array_equal(widened.bounds.high, earlier.bounds.high):  # all given, or all zero
            break
        last = _robust_plans(widened, [model.target], rough=True)[0]
        wider.append(last._replace(method=f"robust with parts.growth_high = {growth:g}"))
    return wider


def _poisson_plans(model: RobustModel, targets: list[float]) -> list[Tried]:
    poisson, plans, start = model.poisson, [], None
    if poisson is None:
        return []
    full = SolverLimits.of(model.settings)
    for target in (target for target in targets if model.tolerance(target) > 0):
        try:
            start = levels = poisson.greedy(model.tolerance(target), start)
        except UnreachableTargetError:
            break
        if model.settings.robust_method == "poisson-exact":
            share = 1 if target == model.target else ROUGH_TIME
            limits = replace(full, seconds=full.seconds * share)
            levels = poisson.exact(model.tolerance(target), limits).levels
        plans.append(Tried("poisson", target, levels, model.service_at(poisson.harm(levels))))
    return plans


def _replay(model: RobustModel, earlier: RobustModel, levels: Ints) -> Replay:
    """Backorders start with the orders then open, other shelves full."""
    timeline, cut, lots = model.case.past.finest, len(earlier.case.past.finest), model.case.lots
    lead = _lead(model)
    if model.name == BACKORDERS:
        return replay(timeline.quantity, levels, lead, "waits", cut, lots)
    return replay(timeline.quantity[:, cut:], levels, lead, "lost", lots=lots)


def _lead(model: RobustModel) -> Ints:
    return model.case.past.finest.periods(model.case.column("lead_time_days"))


def shelf(model: RobustModel, levels: Ints) -> Floats:
    shortage: Shortage = "waits" if model.name == BACKORDERS else "lost"
    return mean_shelf(
        model.case.past.finest.quantity, levels, _lead(model), shortage, model.case.lots
    )


def _scores(
    model: RobustModel, earlier: RobustModel, levels: Ints, outcome: Replay
) -> dict[str, float]:
    days = model.case.past.finest.period_days
    years = (len(model.case.past.months) - len(earlier.case.past.months)) / 12
    charged = outcome.waited * days / DAYS_PER_YEAR if model.per_year_waited else outcome.short
    holding = float(model.holding @ outcome.shelf(levels))
    shortage = float(model.shortage_cost @ charged) / years
    scores = {"achieved": outcome.fill_rate, "fill_rate": outcome.fill_rate}
    if model.wait is not None:
        scores["achieved"] = float(ratio(model.wait @ outcome.short, outcome.demanded.sum()))
    if model.name == BACKORDERS:
        scores["backorder_days"] = days * float(ratio(outcome.waited.sum(), outcome.short.sum()))
    costs = {"holding_cost": holding, "shortage_cost": shortage, "yearly_cost": holding + shortage}
    return scores | costs | {"units": int(levels.sum())}


def _by_part(
    model: RobustModel, earlier: RobustModel, levels: Ints, outcome: Replay
) -> pd.DataFrame:
    timeline, cut = model.case.past.finest, len(earlier.case.past.finest)
    peak = np.fmax.reduce(window_sums(timeline.quantity, _lead(model))[:, cut:], axis=1)
    bound = earlier.demands.box.current.max(axis=1)
    table = pd.DataFrame(outcome.by_part(levels))
    return table.assign(replay_bound=bound, replay_peak=peak, left_the_set=peak > bound)
