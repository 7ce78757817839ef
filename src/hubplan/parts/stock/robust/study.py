"""A robust model's levels beside the Poisson plan, with their guarantee and their replay."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.solver import SolverLimits
from hubplan.parts.stock.greedy import UnreachableTargetError
from hubplan.parts.stock.result import StockResult
from hubplan.parts.stock.robust import explanation
from hubplan.parts.stock.robust.exact import LevelPlan
from hubplan.parts.stock.robust.methods import POISSON, check_choices, robust_plan
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, RobustModel
from hubplan.parts.stock.robust.problem import certify, worst_shortages
from hubplan.parts.stock.robust.trial import shelf, trial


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
        "guarantee": max(model.service_at(certificate.guarantee), 0),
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
    tolerance, solver = model.tolerance(model.target), model.settings.robust_method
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
