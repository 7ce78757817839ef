"""`parts stock --model lost-sales`, `emergency` or `backorders`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.errors import SettingsError
from hubplan.core.solver import SolverLimits
from hubplan.parts.inputs.calendar import Notes
from hubplan.parts.inputs.columns import Source, optional
from hubplan.parts.inputs.parts_table import (
    CURRENT_LEVEL,
    MAX_DEMAND,
    MIN_LEVEL,
    ORDERING,
    PartsTable,
    read_parts,
)
from hubplan.parts.stock.case import StockCase
from hubplan.parts.stock.greedy import UnreachableTargetError
from hubplan.parts.stock.reader import MOST_UNITS, read_case, with_machines
from hubplan.parts.stock.result import StockResult
from hubplan.parts.stock.robust import explanation
from hubplan.parts.stock.robust.exact import LevelPlan
from hubplan.parts.stock.robust.methods import POISSON, check_choices, robust_plan
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, LOST_SALES, RobustModel
from hubplan.parts.stock.robust.problem import certify, worst_shortages
from hubplan.parts.stock.robust.trial import shelf, trial
from hubplan.settings import Settings

SHARED = (
    optional("min_demand_lt", "number"),
    MAX_DEMAND,
    MIN_LEVEL,
    CURRENT_LEVEL,
    *ORDERING,
    replace(optional("ifr_per_machine_year", "number", "ifr"), under_thousand=True),
)
COLUMNS = {
    LOST_SALES: (),
    EMERGENCY: (optional("emergency_cost", "number"), optional("emergency_days", "number")),
    BACKORDERS: (
        optional("backorder_cost", "number"),
        optional("min_demand_2lt", "number"),
        optional("max_demand_2lt", "number"),
    ),
}


def plan(
    model: str, source: Source, demand: Source | None, settings: Settings, notes: Notes
) -> tuple[PartsTable, StockResult]:
    parts = read_parts(source, settings, notes, [*SHARED, *COLUMNS[model]])
    case = read_case(parts, demand, settings, notes, by_day=True)
    if machines := settings.parts.base_size:
        case = with_machines(case, machines, settings)
    _check_bounds(parts, case)
    estimated = ~np.isnan(case.column("ifr_per_machine_year"))
    if estimated.any() and not machines:
        notes.warnings.append(
            "ifr_per_machine_year is not used, because parts.base_size names no table of machines."
        )
    if demand is None:
        known = ~np.isnan(case.column("max_demand_lt")) | (estimated & bool(machines))
        parts.refuse(
            ~known & (case.column("lead_time_days") > 0),
            "has no max_demand_lt. Add --demand FILE, or give every part its bounds",
        )
        if settings.parts.demand_set not in ("box", "two-lead-time"):
            raise SettingsError(
                f"The set {settings.parts.demand_set} ties parts together by their past demand. "
                "Add --demand FILE, or set parts.demand_set to box."
            )
    result = study(RobustModel(model, case, settings.parts), parts.currency)
    return parts, replace(result, files=[machines] if machines else [])


def _check_bounds(parts: PartsTable, case: StockCase) -> None:
    low, high = case.column("min_demand_lt"), case.column("max_demand_lt")
    low_two, high_two = case.column("min_demand_2lt"), case.column("max_demand_2lt")
    for wrong, fault in (
        (~np.isnan(low) & np.isnan(high), "has a min_demand_lt but no max_demand_lt. Give both"),
        (low > high, "has a min_demand_lt above its max_demand_lt. Correct one"),
        (np.fmax(high, case.column("min_level")) > MOST_UNITS, "has too many units. Correct it"),
        (low_two > np.fmin(high_two, 2 * high), "has a min_demand_2lt above its upper bounds. "
         "Lower it"),
        (high_two < np.nan_to_num(low) + high, "has a max_demand_2lt below min_demand_lt plus "
         "max_demand_lt. Raise it"),
        (case.column("emergency_days") == 0, "has an emergency_days of 0. Give the wait in days, "
         "such as 0.25 for six hours"),
    ):  # fmt: skip
        parts.refuse(wrong, fault)


def study(model: RobustModel, currency: str) -> StockResult:
    check_choices(model)
    case, settings, target = model.case, model.settings, model.target
    cut, evidence = case.training_months(settings)
    robust, poisson = robust_plan(model, target, SolverLimits.of(settings)), _poisson_plan(model)
    plan = poisson if poisson and settings.robust_method in POISSON else robust

    problem, own = model.problem(target), model.demands.box
    certificate = certify(problem, model.demands, plan.levels)
    if plan is robust and certificate.guarantee > problem.tolerance + 1e-7:
        raise ArithmeticError("the plan fails its certificate")
    shortages = worst_shortages(problem, model.demands, plan.levels)
    levels = pd.DataFrame(
        {
            "part": case.parts["part"].array,
            "level": plan.levels,
            "level_robust": robust.levels,
            "level_poisson": poisson.levels if poisson else np.nan,
            "min_demand_lt": own.calm,
            "max_demand_lt": own.current.max(axis=1),
            "yearly_demand": model.bounds.yearly,
            "bounds_from": model.bounds.source,
            "lead_times_seen": model.bounds.lead_times_seen,
            "holding_cost": model.holding * plan.levels,
            "charged_shortage": shortages,
            "worst_case_demand": certificate.demand,
            "worst_case_shortage": np.maximum(certificate.shortage, 0),
        }
    )
    if model.name == BACKORDERS:
        levels["max_demand_2lt"] = (own.current + own.previous).max(axis=1)
    if model.name == EMERGENCY:
        levels["price_class"] = np.where(model.cheap, "cheap", "expensive")
        levels["cheap_up_to"] = model.penalty / settings.holding_rate
    levels["reason"] = explanation.reasons(model, levels)
    tried = None if cut is None else trial(model, cut)
    levels = levels.join(tried.parts) if tried else levels

    facts: dict[str, Any] = {
        "demand_set": settings.demand_set,
        "method": settings.robust_method,
        "guarantee": max(model.flip(certificate.guarantee), 0),
        "gap": plan.gap,
        "timed_out": plan.timed_out,
        "holding_cost": float(model.holding @ plan.levels),
        "charged_shortage_cost": float(model.penalty @ shortages),
    }
    curve = tried.curve if tried else None
    return StockResult(
        levels,
        explanation.summary(model, plan, levels, curve, facts, currency),
        model.service,
        target,
        curve,
        evidence,
        understood=explanation.understood(model),
        warnings=explanation.warnings(model, plan, levels),
        facts=facts,
        case=case,
        shelf=shelf(model, plan.levels) if case.history else None,
    )


def _poisson_plan(model: RobustModel) -> LevelPlan | None:
    tolerance, solver = model.flip(model.target), model.settings.robust_method
    if model.poisson is None or tolerance == 0:
        return None
    try:
        if solver == "poisson-exact":
            return model.poisson.exact(tolerance, SolverLimits.of(model.settings))
        return LevelPlan(model.poisson.greedy(tolerance))
    except UnreachableTargetError:
        if solver not in POISSON:
            return None
        raise UnreachableTargetError(
            f"A {model.service.name} of {model.target} is unreachable under Poisson demand. "
            "Loosen the target, or set parts.robust_method to exact."
        ) from None
