"""A site's plan as tables. Workload and costs are in minutes, and teams in FTE."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from hubplan.deciles import HIGH, LOW, Floats
from hubplan.explain.stress import StressCase
from hubplan.planning import what_if
from hubplan.planning.adjustments import Adjusted, Adjustment
from hubplan.planning.case import Case
from hubplan.settings.staffing import LONGEST_PAYBACK_MONTHS
from hubplan.staffing.capacity import fte_needed
from hubplan.staffing.costs import PricedPlan, cover
from hubplan.staffing.demand import Demand
from hubplan.staffing.strategies import TeamPlan, aimed_at

Row = dict[str, Any]

UNDER_COSTS = range(1, 11)
TRAIN_COSTS = (0, 1, 3, 6)
DECISION = ["month", "fte", "hires", "releases"]


def table(
    case: Case, rows: Iterable[Row] | Mapping[str, Any], columns: Sequence[str] | None = None
) -> pd.DataFrame:
    """Put the site in front, and beside each cost in minutes the same in money, if known."""
    frame = pd.DataFrame(rows if isinstance(rows, Mapping) else list(rows), columns=columns)
    frame.insert(0, "site", case.basis.site)
    if rate := case.money.per_minute:
        costs = [name for name in frame if name.endswith("_cost") and name not in _PRICES]
        frame = frame.assign(**{f"{name}_money": frame[name] * rate for name in costs})
    return frame


_PRICES = ("under_cost", "train_cost")


def _decision(case: Case, plan: TeamPlan) -> Row:
    return case.commitment(plan).model_dump(include=set(DECISION))


def summary(case: Case, plan: TeamPlan) -> Row:
    """A plan's first decision, its cost over the whole window, and its risk."""
    priced, shown = plan.problem.price(plan.fte), case.position.months
    return _decision(case, plan) | {
        "plan": ", ".join(map(str, plan.fte[:shown].tolist())),
        "months": len(plan.fte),
        "expected_cost": priced.total,
        "shortage_chance": priced.shortage_chance[0],
        "worst_shortage_chance": priced.shortage_chance[:shown].max(),
    }


def staffing(
    case: Case, loads: Mapping[str, Demand], plans: Mapping[tuple[str, str], TeamPlan]
) -> pd.DataFrame:
    steps, shown, parts = case.timing.last_step, case.position.months, []
    blank = np.full(steps, np.nan)
    for (model, strategy), plan in plans.items():
        priced, target, target_cost = case.by_month(loads[model], plan), blank.copy(), blank.copy()
        if plan.target is not None:
            target[case.fixed :] = plan.target[:shown]
            against_target = aimed_at(plan.problem, plan.target).price(plan.fte)
            target_cost[case.fixed :] = against_target.cost[:shown]
        recommended = (model, strategy) == (case.basis.model, case.rules.strategy)
        parts.append(
            {
                "model": [model] * steps,
                "strategy": [strategy] * steps,
                "month": case.shown,
                "step": np.arange(1, steps + 1),
                "fte": priced.fte,
                "hires": priced.hires,
                "releases": priced.releases,
                "expected_cost": priced.cost,
                "recommended": [recommended] * steps,
                "shortage_chance": priced.shortage_chance,
                "target_fte": target,
                "target_cost": target_cost,
            }
        )
    return table(case, {name: np.concatenate([part[name] for part in parts]) for name in parts[0]})


def ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _backlog_left(case: Case, adjusted: Adjusted, plan: TeamPlan, priced: PricedPlan) -> Floats:
    """The overdue work after each month, if the middle forecast comes true."""
    steps = len(priced.fte)
    capacity = case.capacity[:steps]
    met = cover(adjusted.load.median[:steps], priced.fte, capacity, plan.problem.prices)
    done = priced.fte * capacity + met.overtime + met.temp
    left = [case.settings.adjust.backlog_minutes]
    for growth in adjusted.forecast.median[:steps] - done:
        left.append(max(left[-1] + growth, 0))
    return np.array(left[1:], float)


def monthly_columns(case: Case, adjusted: Adjusted, plan: TeamPlan) -> Row:
    priced, steps = case.by_month(adjusted.load, plan), case.timing.last_step
    own, forecast, load = adjusted.own[:steps], adjusted.forecast[:steps], adjusted.load[:steps]
    capacity, last_year, roster = case.capacity[:steps], adjusted.last_year[:steps], case.roster
    needed, available = fte_needed(load.median, capacity), priced.fte * capacity
    later = case.position.months - 1
    return {
        "month": case.shown,
        "step": np.arange(1, steps + 1),
        "status": ["committed"] * case.fixed + ["decide now"] + ["provisional"] * later,
        "model_p10": own.deciles[:, LOW],
        "model_p50": own.median,
        "model_p90": own.deciles[:, HIGH],
        "p10": forecast.deciles[:, LOW],
        "p50": forecast.median,
        "p90": forecast.deciles[:, HIGH],
        "backlog_to_clear": case.adjuster.backlog[:steps],
        "last_year": last_year,
        "model_growth": ratio(own.median, last_year) - 1,
        "growth": ratio(forecast.median, last_year) - 1,
        "minutes_per_fte": capacity,
        "fte_needed_before_absence": fte_needed(load.median, case.before_absence[:steps]),
        "fte_needed": needed,
        "fte": priced.fte,
        "fte_after_absence": ratio(available, case.before_absence[:steps]),
        "gap": priced.fte - needed,
        "joiners": roster.joiners[:steps],
        "leavers": (roster.leavers + roster.expected_leavers)[:steps],
        "hires": priced.hires,
        "releases": priced.releases,
        "capacity": available,
        "utilisation": ratio(load.median, available),
        **{f"{name}_minutes": part for name, part in priced.minutes._asdict().items()},
        "shortage_chance": priced.shortage_chance,
        "backlog_left": _backlog_left(case, adjusted, plan, priced),
        **{f"{cause}_cost": cost for cause, cost in priced.costs.items()},
        "expected_cost": priced.cost,
    }


def adjustments(case: Case, adjusted: Adjusted) -> pd.DataFrame:
    growth = dict(zip(case.months, ratio(adjusted.own.median, adjusted.last_year) - 1, strict=True))
    rows = (asdict(one) | {"model_growth": growth[one.month]} for one in adjusted.log)
    return table(case, rows, [*(field.name for field in fields(Adjustment)), "model_growth"])


def strategies(case: Case, plans: Mapping[tuple[str, str], TeamPlan]) -> pd.DataFrame:
    """Every plan priced on the recommended model's forecast, so that the costs compare."""
    recommended = plans[case.basis.model, case.rules.strategy]
    least, rows = what_if.expected_cost(recommended), []
    for (model, strategy), plan in plans.items():
        row = summary(case, TeamPlan(plan.fte, None, recommended.problem))
        extra = {"extra_cost": row["expected_cost"] - least, "recommended": plan is recommended}
        rows.append({"model": model, "strategy": strategy} | row | extra)
    return table(case, rows)


def disagreeing(case: Case, plan: TeamPlan) -> pd.DataFrame:
    least, problem, rows = what_if.expected_cost(plan), plan.problem, []
    for option in what_if.alternatives(case, plan):
        fte, row = option.plan.fte, summary(case, option.plan)
        moves = problem.moves(fte)
        rows.append(
            {"option": option.name, "difference": int(fte[0] - plan.fte[0])}
            | row
            | {
                "extra_cost": row["expected_cost"] - least,
                "kept_extra_cost": problem.price(option.kept).total - least,
                "within_limits": problem.limits.allow(fte, moves),
            }
        )
    return table(case, rows)


def sensitivity(case: Case, load: Demand) -> pd.DataFrame:
    rules, rows = case.rules, []
    for train in sorted({*map(float, TRAIN_COSTS), float(rules.train_cost)}):
        for under in sorted({*map(float, UNDER_COSTS), float(rules.under_cost)}):
            if train < under * LONGEST_PAYBACK_MONTHS:
                plan = case.what_if(load, under_cost=under, train_cost=train)
                chosen = (under, train) == (rules.under_cost, rules.train_cost)
                prices = {"under_cost": under, "train_cost": train}
                rows.append(prices | summary(case, plan) | {"recommended": chosen})
    return table(case, rows)


def stress(
    case: Case,
    cases: Iterable[StressCase],
    loads: Mapping[str, Demand],
    plans: Mapping[tuple[str, str], TeamPlan],
) -> pd.DataFrame:
    """How each model's first decision moves when its history is disturbed."""
    rows, month = [], case.months[case.fixed]
    for one in cases:
        if one.model in loads and np.isfinite(one.deciles).all():
            load = case.adjuster.apply(Demand.from_deciles(one.deciles)).load
            fte, base = case.what_if(load).fte[0], plans[one.model, case.rules.strategy].fte[0]
            p50, base_p50 = load.median[case.fixed], loads[one.model].median[case.fixed]
            where = (one.model, one.test, one.size, one.label, month)
            rows.append((*where, p50, base_p50, fte, base, fte - base))
    columns = ["model", "test", "size", "label", "month", "p50", "base_p50", "fte", "base_fte"]
    names = [*columns, "fte_change"]
    return table(case, (dict(zip(names, row, strict=True)) for row in rows), names)
