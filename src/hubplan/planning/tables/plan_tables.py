"""A site's plan as tables."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.deciles import HIGH, LOW
from hubplan.core.table_spec import TableSpec
from hubplan.explain.jitter import StressCase
from hubplan.planning import what_if
from hubplan.planning.adjustments import Adjusted
from hubplan.planning.context import Plan, PlanningContext
from hubplan.planning.tables import table_specs
from hubplan.settings.monthly import plain_number
from hubplan.settings.staffing import LONGEST_PAYBACK_MONTHS
from hubplan.staffing.capacity import fte_needed
from hubplan.staffing.costs import PricedPlan, cover, price_plan
from hubplan.staffing.demand import Demand
from hubplan.staffing.fte import counts
from hubplan.staffing.team_plan import TeamPlan

Row = dict[str, Any]

UNDER_COSTS = range(1, 11)
TRAIN_COSTS = (0, 1, 3, 6)
DECISION = ["month", "fte", "hires", "releases"]


def table(context: PlanningContext, spec: TableSpec, rows: Iterable[Any] | Row) -> pd.DataFrame:
    """Put the site in front, and after the declared columns each cost in money, if known."""
    frame = spec.frame(rows)
    frame.insert(0, "site", context.forecast.site)
    if context.money.per_minute:
        pay = context.pay[frame["step"].to_numpy(int) - 1 if "step" in frame else context.fixed]
        rate = pay / context.position.minutes_per_fte
        costs = [name for name, unit in spec.units.items() if unit == table_specs.PAY]
        frame = frame.assign(**{f"{name}_money": frame[name] * rate for name in costs})
    return frame


def _decision(context: PlanningContext, plan: Plan) -> Row:
    return context.commitment(plan).model_dump(include=set(DECISION))


def summary(context: PlanningContext, plan: Plan) -> Row:
    """A plan's first decision, its cost over the whole window, and its risk."""
    priced, shown = plan.priced, context.position.months
    return _decision(context, plan) | {
        "plan": ", ".join(str(plain_number(fte)) for fte in plan.fte[:shown].tolist()),
        "months": len(plan.fte),
        "expected_cost": priced.total,
        "shortage_chance": priced.shortage_chance[0],
        "worst_shortage_chance": priced.shortage_chance[:shown].max(),
    }


def staffing(
    context: PlanningContext, loads: Mapping[str, Demand], plans: Mapping[tuple[str, str], Plan]
) -> pd.DataFrame:
    steps, parts = context.timing.last_step, []
    blank = np.full(steps, np.nan)
    for (model, strategy), plan in plans.items():
        priced, target, target_cost = (
            context.by_month(loads[model], plan),
            blank.copy(),
            blank.copy(),
        )
        if (aim := plan.shown.target) is not None:
            capacity, prices = context.capacity[context.fixed : steps], plan.problem.prices
            work = (aim * capacity)[:, None]
            flexible = None if context.flexible is None else context.flexible[context.fixed : steps]
            against_target = price_plan(
                plan.shown.fte, plan.shown.moves, work, capacity, prices, None, flexible
            )
            target[context.fixed :], target_cost[context.fixed :] = aim, against_target.cost
        recommended = (model, strategy) == (context.forecast.model, context.rules.strategy)
        parts.append(
            {
                "model": [model] * steps,
                "strategy": [strategy] * steps,
                "month": context.shown,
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
    return table(
        context,
        table_specs.STAFFING,
        {name: np.concatenate([part[name] for part in parts]) for name in parts[0]},
    )


def ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.full(len(top), np.nan), where=bottom > 0)


def _backlog_left(
    context: PlanningContext, adjusted: Adjusted, plan: Plan, priced: PricedPlan
) -> Floats:
    """What is left of today's backlog after each month, if the middle forecast comes true.

    New work that a month leaves undone is charged once and is then gone, so it adds nothing. With
    carry-over, it is the expected work that is passed on, and what is not due yet.
    """
    steps = len(priced.fte)
    if share := context.rules.carry_over:
        due = context.adjuster.backlog[:steps].cumsum()
        return share * priced.minutes.missed + (
            context.settings.adjust.backlog_minutes - due
        ).round(3).clip(0)
    capacity = context.capacity[:steps]
    flexible = None if context.flexible is None else context.flexible[:steps]
    able = fte_needed(priced.available, capacity)
    met = cover(adjusted.load.median[:steps], able, capacity, plan.problem.prices, flexible)
    spare = priced.available + met.overtime + met.temp - adjusted.forecast.median[:steps]
    return np.maximum(context.settings.adjust.backlog_minutes - spare.clip(0).cumsum(), 0.0)


def monthly_columns(context: PlanningContext, adjusted: Adjusted, plan: Plan) -> Row:
    priced, steps = context.by_month(adjusted.load, plan), context.timing.last_step
    own, forecast, load = adjusted.own[:steps], adjusted.forecast[:steps], adjusted.load[:steps]
    capacity, last_year, roster = (
        context.capacity[:steps],
        adjusted.last_year[:steps],
        context.roster,
    )
    needed, available = fte_needed(load.median, capacity), priced.available
    return {
        "month": context.shown,
        "step": np.arange(1, steps + 1),
        "status": context.statuses,
        "model_p10": own.deciles[:, LOW],
        "model_p50": own.median,
        "model_p90": own.deciles[:, HIGH],
        "p10": forecast.deciles[:, LOW],
        "p50": forecast.median,
        "p90": forecast.deciles[:, HIGH],
        "backlog_to_clear": context.adjuster.backlog[:steps],
        "last_year": last_year,
        "model_growth": ratio(own.median, last_year) - 1,
        "growth": ratio(forecast.median, last_year) - 1,
        "minutes_per_fte": capacity,
        "fte_needed_before_absence": fte_needed(load.median, context.before_absence[:steps]),
        "fte_needed": needed,
        "fte": priced.fte,
        "fte_after_absence": ratio(available, context.before_absence[:steps]),
        "gap": priced.fte - needed,
        "joiners": roster.joiners[:steps],
        "leavers": counts(roster.leavers[:steps] + context.attrition(plan)),
        "hires": priced.hires,
        "releases": priced.releases,
        "capacity": available,
        "utilisation": ratio(load.median, available),
        **{f"{name}_minutes": part for name, part in priced.minutes._asdict().items()},
        "shortage_chance": priced.shortage_chance,
        "backlog_left": _backlog_left(context, adjusted, plan, priced),
        **{f"{cause}_cost": cost for cause, cost in priced.costs.items()},
        "expected_cost": priced.cost,
    }


def monthly(context: PlanningContext, adjusted: Adjusted, plan: Plan) -> pd.DataFrame:
    columns = monthly_columns(context, adjusted, plan)
    later = {"absence_cost": columns["absence_cost"]}  # after the money, as they came later
    if context.money.per_minute:
        rate = context.pay[: context.timing.last_step] / context.position.minutes_per_fte
        later["absence_cost_money"] = columns["absence_cost"] * rate
    later["backtested"] = columns["step"] <= context.backtested_steps
    return table(context, table_specs.MONTHLY_PLAN, columns).assign(**later)


def adjustments(context: PlanningContext, adjusted: Adjusted) -> pd.DataFrame:
    growth = dict(
        zip(context.months, ratio(adjusted.own.median, adjusted.last_year) - 1, strict=True)
    )
    rows = (
        asdict(one) | {"model_growth": growth[one.month]}
        for one in adjusted.log
        if one.month in context.in_view
    )
    return table(context, table_specs.ADJUSTMENTS, rows)


def strategies(context: PlanningContext, plans: Mapping[tuple[str, str], TeamPlan]) -> pd.DataFrame:
    """Every plan priced on the recommended model's forecast, so that the costs compare."""
    recommended = plans[context.forecast.model, context.rules.strategy]
    least, rows = what_if.expected_cost(recommended), []
    for (model, strategy), plan in plans.items():
        row = summary(
            context, replace(plan, problem=replace(plan.problem, demand=recommended.problem.demand))
        )
        extra = {"extra_cost": row["expected_cost"] - least, "recommended": plan is recommended}
        rows.append({"model": model, "strategy": strategy} | row | extra)
    return table(context, table_specs.STRATEGIES, rows)


def disagreeing(context: PlanningContext, plan: Plan) -> pd.DataFrame:
    least, rows = what_if.expected_cost(plan), []
    for name, option, kept_cost in what_if.alternatives(context, plan):
        row = summary(context, option)
        rows.append(
            {"option": name, "difference": plain_number(option.fte[0] - plan.fte[0])}
            | row
            | {
                "extra_cost": row["expected_cost"] - least,
                "kept_extra_cost": kept_cost - least,
                "within_limits": plan.allows(option),  # type: ignore[arg-type]
            }
        )
    return table(context, table_specs.DISAGREEING, rows)


def sensitivity(context: PlanningContext, load: Demand) -> pd.DataFrame:
    rules, rows = context.rules, []
    for train in sorted({*map(float, TRAIN_COSTS), float(rules.train_cost)}):
        for under in sorted({*map(float, UNDER_COSTS), float(rules.under_cost)}):
            if train < under * LONGEST_PAYBACK_MONTHS:
                plan = context.pooled(load, under_cost=under, train_cost=train)
                chosen = (under, train) == (rules.under_cost, rules.train_cost)
                prices = {"under_cost": under, "train_cost": train}
                rows.append(prices | summary(context, plan) | {"recommended": chosen})
    return table(context, table_specs.SENSITIVITY, rows)


def stress(
    context: PlanningContext,
    cases: Iterable[StressCase],
    loads: Mapping[str, Demand],
    plans: Mapping[tuple[str, str], TeamPlan],
) -> pd.DataFrame:
    rows, month = [], context.months[context.fixed]
    for one in cases:
        if one.model in loads and np.isfinite(one.deciles).all():
            load = context.adjuster.apply(Demand.from_deciles(one.deciles)).load
            fte, base = (
                context.pooled(load).fte[0],
                plans[one.model, context.rules.strategy].fte[0],
            )
            p50, base_p50 = load.median[context.fixed], loads[one.model].median[context.fixed]
            where = (one.model, one.test, one.size, one.label, month)
            rows.append((*where, p50, base_p50, fte, base, plain_number(fte - base)))
    return table(context, table_specs.DECISION_STRESS, rows)
