"""A robust plan in words: why each level, what it guarantees, and what to check."""

from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.arrays import Mask
from hubplan.core.phrasing import counted
from hubplan.core.solver import proof
from hubplan.parts.phrases import money
from hubplan.parts.stock.case import rounding_warning
from hubplan.parts.stock.result import MIN_LEVEL_REASON, ZERO_LEAD_TIME, ZERO_LEAD_TIME_REASON
from hubplan.parts.stock.robust.exact import LevelPlan
from hubplan.parts.stock.robust.methods import POISSON
from hubplan.parts.stock.robust.models import BACKORDERS, EMERGENCY, LOST_SALES, RobustModel

FEW_LEAD_TIMES = 4
_ORIGINS = {
    "history": "by its history",
    "short history": "scaled from a history shorter than its lead time",
    "given": "as the parts table says",
    "failure rate": "by the engineers' failure rate",
    "blend": "half by history and half by the engineers' failure rate",
}


def reasons(model: RobustModel, levels: pd.DataFrame) -> list[str]:
    more = {
        "days": model.case.column("lead_time_days"),
        "free": model.holding == 0,
        "pooled": model.pooled,
    }
    cheap = model.holding == 0 if model.pooled else model.cheap
    parts = levels.assign(floor=model.floor, cheap=cheap, **more).to_dict("records")
    poisson = model.settings.robust_method in POISSON
    return [_reason(part, poisson, model.name == BACKORDERS) for part in parts]


def _reason(part: dict[str, Any], poisson: bool, backorders: bool) -> str:
    level, most = part["level"], int(part["max_demand_lt"])
    if level and level == part["floor"]:
        return MIN_LEVEL_REASON
    if not part["days"]:
        return ZERO_LEAD_TIME_REASON
    if part["bounds_from"] == "no evidence":
        return "No demand on record."
    if poisson:
        rate = f"at a demand of {part['yearly_demand']:,.1f} a year"
        if part["free"]:
            return f"It costs nothing, so it is stocked until it hardly ever runs out {rate}."
        return f"{'Further units' if level else 'Units'} buy less service than elsewhere, {rate}."
    if not most:
        return f"No demand is expected in a lead time, {_ORIGINS[part['bounds_from']]}."
    peak = f"Up to {most:,} in a lead time, {_ORIGINS[part['bounds_from']]}."
    if level >= most:
        why = "the target leaves no room for a shortage"
        if part["pooled"]:
            why = "with less, the plan would cost more or miss the target"
        if part["cheap"]:
            why = "it costs nothing" if part["free"] else "holding costs less than running short"
        return f"{peak} All is covered: {why}."
    if backorders and level == (most + 1) // 2:
        return f"{peak} Half is the least that clears a lead time's backorders in the next."
    return f"{peak} The target can do without {most - level:,} of those."


def summary(
    model: RobustModel,
    plan: LevelPlan,
    levels: pd.DataFrame,
    curve: pd.DataFrame | None,
    facts: dict[str, Any],
    currency: str,
) -> list[str]:
    service, settings = model.service, model.settings
    sentences = []
    if "left_the_set" in levels and (left := levels["left_the_set"]).any():
        short = levels["replay_short"]
        share = (
            f", with {short[left].sum() / short.sum():.0%} of all shortages" if short.any() else ""
        )
        sentences.append(
            f"In the replay, {counted(int(left.sum()), 'part')} of {len(left):,} had more demand "
            f"in a lead time than the set allowed{share}."
        )
    sure = facts["guarantee"] * 1000  # rounded to the safe side
    sure = (np.ceil(sure - 1e-6) if service.unit else np.floor(sure + 1e-6)) / 1000
    sentences.append(
        f"For every demand in the {settings.demand_set} set, these levels give a {service.name} of "
        f"at {'most' if service.unit else 'least'} {service.text(sure + 0.0)}, checked "
        "apart from the solver. That holds for one lead time and promises nothing about a year."
    )
    if plan.gap is not None:
        sentences.append(proof(plan.gap, plan.timed_out))
    else:
        groups = f" in {settings.robust_groups} groups" * (settings.robust_groups > 1)
        sentences.append(f"Solving by {settings.robust_method}{groups} may miss a cheaper plan.")
    sentences.append(_other_plan(model, levels, curve, currency))
    if model.case.history is None:
        cost = money(facts["holding_cost"], currency)
        sentences.append(f"Holding this stock costs {cost} a year, if all of it is on the shelf.")
    if worst := facts["charged_shortage_cost"]:
        cost = money(worst, currency)
        sentences.append(f"Shortages would cost {cost} a year if the set's worst case recurred.")
    return sentences


def _other_plan(
    model: RobustModel, levels: pd.DataFrame, curve: pd.DataFrame | None, currency: str
) -> str:
    name = "robust" if model.settings.robust_method in POISSON else "poisson"
    theirs = levels[f"level_{name}"]
    if theirs.isna().all():
        why = model.poisson_obstacle or "cannot reach this target"
        return f"The usual Poisson plan is left out: it {why}."
    value = money(model.case.column("unit_price") @ theirs.to_numpy(), currency)
    text = f"The {name.replace('poisson', 'Poisson')} plan for the same target would tie up {value}"
    if curve is not None:
        same = curve.loc[curve["method"].eq(name) & curve["target"].eq(model.target), "achieved"]
        text += "".join(f"; in the replay it achieved {model.service.text(one)}" for one in same)
    return f"{text}."


def understood(model: RobustModel) -> list[str]:
    case, settings = model.case, model.settings
    notes = [f"Holding stock costs {settings.holding_rate:.1%} of its price a year."]
    if case.history:
        unit = "day" if case.history.daily else "month"
        notes.append(f"Demand is counted by {unit}; a delivery comes before that {unit}'s demand.")
    if case.history and case.machines is None and not model.rolling:
        notes.append(
            "Past lead times are laid end to end, so a burst across two is not seen whole."
        )
    if model.name == BACKORDERS and not model.shortage_cost.any():
        notes.append(
            "A backorder costs nothing but service. parts.backorder_cost gives it a price."
        )
    if model.name != LOST_SALES and model.shortage_cost.any():
        limits = model.penalty[case.column("lead_time_days") > 0] / settings.holding_rate
        ends = dict.fromkeys(money(end, "") for end in np.sort(limits)[[0, -1] * bool(len(limits))])
        notes += [f"A part is cheap up to a price of {' to '.join(ends)}."] * bool(ends)
    if case.machines is not None:
        notes.append(
            "By parts.base_size, each past month's demand per machine is scaled to a lead time of "
            f"the largest fleet within {counted(settings.horizon, 'month')}."
        )
    notes += case.naming(model.bounds.source == "given", "Bounds come from the parts table")
    return notes


def warnings(model: RobustModel, plan: LevelPlan, levels: pd.DataFrame) -> list[str]:
    case, source = model.case, model.bounds.source
    days, unstocked = case.column("lead_time_days"), levels["level"].to_numpy() == 0
    few = (model.bounds.lead_times_seen < FEW_LEAD_TIMES) & np.isin(
        source, ["history", "short history"]
    )
    expected = case.column("ifr_per_machine_year", 0) > 0
    free, unseen = model.holding == 0, (source == "no evidence") & (days > 0)
    named = {
        ZERO_LEAD_TIME: days == 0,
        "A part with a price of zero is stocked for any demand that is foreseen": free,
        "Without any evidence of demand, no stock is planned": unseen,
        f"The bounds rest on fewer than {FEW_LEAD_TIMES} lead times of history": few & (days > 0),
        "No stock is planned although the engineers expect failures": expected & unstocked,
        "Review the failure rate: many machine-years have brought no demand": _doubtful(model),
    }
    if model.settings.demand_set == "box":
        two = ~np.isnan(np.fmax(case.column("min_demand_2lt"), case.column("max_demand_2lt")))
        named["A box ignores bounds on two lead times; set parts.demand_set to two-lead-time"] = two
    fate = "is an emergency shipment" if model.name == EMERGENCY else "meets an empty shelf"
    wanted = levels["max_demand_lt"].to_numpy() > 0
    named[f"Not stocked, so that every demand {fate}; min_level prevents it"] = unstocked & wanted
    found = [proof(plan.gap, True)] if plan.timed_out and plan.gap is not None else []
    if plan.repaired:
        found.append(
            f"The plan of {model.settings.robust_method} broke the target for some demand in the "
            f"set, so it was raised by {counted(plan.repaired, 'unit')}."
        )
    found += _assumed(model)
    found += [line for what, which in named.items() for line in case.naming(which, what)]
    if case.history and not case.history.daily:
        advice = "That raises the bounds and makes the replay harsher; demand with dates avoids it"
        found += rounding_warning(case, days, advice)
    return found


def _doubtful(model: RobustModel) -> Mask:
    case = model.case
    if case.machines is None or case.history is None:
        return np.zeros(len(case), bool)
    machine_years = case.machines[:, : len(case.history.months)].sum(axis=1) / 12
    long_enough = machine_years >= model.settings.ifr_phase_machine_years[1]
    return long_enough & (model.bounds.source == "failure rate")


def _assumed(model: RobustModel) -> list[str]:
    return [
        f"{name} is assumed to be {getattr(model.settings, name):g}. Give it in the parts table, "
        f"or set parts.{name}."
        for name in ("emergency_cost", "emergency_days")
        if model.name == EMERGENCY
        and name not in model.settings.model_fields_set
        and np.isnan(model.case.column(name)).any()
    ]
