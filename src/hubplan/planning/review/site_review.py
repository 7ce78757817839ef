"""How good the published advice turned out to be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hubplan.core.phrasing import counted, hours, listing, month_name
from hubplan.core.table_spec import TableSpec
from hubplan.planning.money import Money
from hubplan.planning.record import PlanRecord, PublishedPlan, standing
from hubplan.planning.review.team_review import REVIEW_TEAMS, about_teams, realised, team_rows
from hubplan.planning.tables.table_specs import COSTS, PAY
from hubplan.settings.monthly import plain_number
from hubplan.staffing.costs import Cover, change_costs, cover, month_costs
from hubplan.workload.site import SiteWorkload

REVIEW_FORECASTS = TableSpec(
    "review_forecasts",
    "Each published forecast of a month that has ended, against the work that came.",
    "version month",
    "version standing origin month step model_p50,p10,p50,p90,actual,error,model_error:minutes "
    "inside_range adjustment_gain:minutes",
)
REVIEW_PLANS = TableSpec(
    "review_plans",
    "Each published decision, with what it was expected to cost and what it did cost.",
    "version",
    "version standing published_at author note origin month fte,hires,releases:FTE "
    "minutes_per_fte,p50,actual,error,missed_minutes,idle_minutes:minutes "
    f"expected_cost,realised_cost,{COSTS}:{PAY} adjustments unadjusted_fte:FTE "
    f"adjustment_saved_cost:{PAY} currency realised_cost_money:money absence_cost:{PAY}",
)
SPENT_ON = {
    "shortage_cost": "work left undone",
    "idle_cost": "idle time",
    "overtime_cost": "the overtime premium",
    "temp_cost": "the premium on temporary work",
    "training_cost": "hiring and moves",
    "release_cost": "releases",
}


@dataclass(frozen=True)
class SiteReview:
    tables: dict[str, pd.DataFrame]
    sentences: list[str]


def review_site(workload: SiteWorkload, plans: Sequence[PublishedPlan]) -> SiteReview:
    """Set every plan against the actuals. The sentences leave out plans that were corrected."""
    total = workload.total.iloc[:-1] if workload.last_month_in_doubt else workload.total
    actuals = {str(month): minutes for month, minutes in total.dropna().items()}
    stands = {plan.version for plan in standing(plans)}
    minutes = workload.minutes.loc[total.index]
    forecast_rows, plan_rows, by_team = [], [], []
    for plan in plans:
        label = {"site": workload.site, "version": plan.version, "standing": plan.version in stands}
        label["origin"] = plan.record.origin
        forecast_rows += [label | row for row in _forecasts(plan.record, actuals)]
        plan_rows.append(label | _decision(plan, actuals.get(plan.month, np.nan), minutes))
        by_team += [label | row for row in team_rows(plan.record, minutes)]
    forecasts = pd.DataFrame(forecast_rows, columns=["site", *REVIEW_FORECASTS.columns])
    decisions = pd.DataFrame(plan_rows, columns=["site", *REVIEW_PLANS.columns])
    teams = pd.DataFrame(by_team, columns=["site", *REVIEW_TEAMS.columns])
    tables = {"review_plans": decisions, "review_forecasts": forecasts, "review_teams": teams}
    sentences = [
        *_about_decisions(decisions[decisions["version"].isin(stands)]),
        *about_teams(teams[teams["version"].isin(stands)]),
        *_about_forecasts(forecasts[forecasts["version"].isin(stands)]),
    ]
    if workload.last_month_in_doubt:
        last = month_name(workload.total.index[-1])
        sentences.append(f"{last} may be incomplete, so it is not counted.")
    return SiteReview(tables, sentences)


def _forecasts(record: PlanRecord, actuals: dict[str, float]) -> Iterator[dict[str, Any]]:
    for step, entry in enumerate(record.months, 1):
        if (actual := actuals.get(entry.month)) is not None:
            error, model_error = entry.p50 - actual, entry.model_p50 - actual
            yield entry.model_dump() | {
                "step": step,
                "actual": actual,
                "error": error,
                "model_error": model_error,
                "inside_range": entry.p10 - 0.5 <= actual <= entry.p90 + 0.5,
                "adjustment_gain": abs(model_error) - abs(error),
            }


def _decision(plan: PublishedPlan, actual: float, minutes: pd.DataFrame) -> dict[str, Any]:
    """Price the committed month, at the prices and by the formula that the plan was made with."""
    record, commitment = plan.record, plan.record.commitment
    entry = next(entry for entry in record.months if entry.month == commitment.month)

    def outcome(*, unadjusted: bool) -> tuple[Cover, dict[str, float]]:
        if not record.is_plain:
            site = realised(record, minutes, unadjusted=unadjusted).site
            met = Cover(*(part[-1] for part in site.minutes))
            return met, {cause: cost[-1].item() for cause, cost in site.costs.items()}
        decided = record.unadjusted if unadjusted else commitment
        team, capacity = np.array(decided.fte), np.array(entry.minutes_per_fte)
        met = cover(np.array([actual]), team, capacity, record.prices)
        moves = change_costs(np.array([decided.hires, -decided.releases]), record.prices)
        costs = month_costs(met, team, capacity, record.prices) | moves
        return met, {cause: cost.sum().item() for cause, cost in costs.items()}

    met, running = outcome(unadjusted=False)
    changing = {cause: running.pop(cause) for cause in ("training", "release")}
    other = outcome(unadjusted=True)[1]
    unadjusted = sum(other[cause] for cause in running)
    later_release = changing["release"] if commitment.release_month != commitment.month else 0
    row = {
        "published_at": plan.published_at.isoformat(),
        "author": plan.author,
        "note": plan.note,
        **commitment.model_dump(),
        "minutes_per_fte": entry.minutes_per_fte,
        "p50": entry.p50,
        "expected_cost": entry.expected_cost + later_release,
        "adjustments": "; ".join(record.adjustments),
        "unadjusted_fte": record.unadjusted.fte,
        "currency": record.rules["currency"],
    }
    if np.isnan(actual):
        return row
    cost = sum(running.values()) + sum(changing.values())
    rate = (entry.pay or record.rules["fte_month_cost"] or np.nan) / record.prices.minutes_per_fte
    return row | {
        "actual": actual,
        "error": entry.p50 - actual,
        "missed_minutes": met.missed.item(),
        "idle_minutes": met.idle.item(),
        "realised_cost": cost,
        **{f"{cause}_cost": cost for cause, cost in (running | changing).items()},
        # Training is left out: it pays back over several months, and only one is priced here.
        "adjustment_saved_cost": unadjusted - sum(running.values()),
        "realised_cost_money": cost * rate,
    }


def _about_decisions(plans: pd.DataFrame) -> Iterator[str]:
    due = plans.dropna(subset="actual")
    if due.empty:
        first = month_name(plans["month"].min())
        yield f"No committed month has an actual yet; the first will be {first}."
        return
    sums = due.select_dtypes("number").sum(skipna=False)
    one_currency = due["currency"].nunique() == 1 and sums["realised_cost_money"] > 0
    # Paid absence is known in advance, so it is the same in both figures.
    cost, expected = sums[["realised_cost", "expected_cost"]] - sums["absence_cost"]
    rate = sums["realised_cost_money"] / sums["realised_cost"] if one_currency else None
    money = Money(rate, due["currency"].iloc[0])
    yield (
        f"In {counted(len(due), 'committed month')}, the published plans cost "
        f"{money.cost(cost)}"
        f"{' besides paid absence' if sums['absence_cost'] else ''}, where "
        f"{money.cost(expected)} had been expected."
    )
    spent = sums[list(SPENT_ON)].astype(float)
    if parts := [
        f"{SPENT_ON[key]} ({money.cost(spent[key])})" for key in SPENT_ON if spent[key] >= 1
    ]:
        yield f"The cost is for {listing(parts, len(parts))}."
    yield (
        f"They left {hours(sums['missed_minutes'])} of work undone and "
        f"{hours(sums['idle_minutes'])} idle, with {plain_number(sums['hires']):,} hired and "
        f"{plain_number(sums['releases']):,} released."
    )
    if moved := int((due["fte"] != due["unadjusted_fte"]).sum()):
        saved = sums["adjustment_saved_cost"]
        yield (
            f"Your adjustments and own plans changed the team in {counted(moved, 'month')}, and "
            f"{'saved' if saved >= 0 else 'added'} {hours(abs(saved))} of pay in shortage and idle "
            "time there."
        )


def _about_forecasts(forecasts: pd.DataFrame) -> Iterator[str]:
    if forecasts.empty:
        return
    errors, actual = forecasts["error"], forecasts["actual"].sum()
    share = f" ({errors.abs().sum() / actual:.0%} of the work)" if actual else ""
    yield (
        f"The forecasts missed by {hours(errors.abs().mean())} a month on average{share}. The work "
        f"fell inside their range {forecasts['inside_range'].sum()} times out of {len(forecasts)}; "
        "four in five is as intended."
    )
    adjusted = forecasts[forecasts["p50"] != forecasts["model_p50"]]
    if len(adjusted):
        gain = adjusted["adjustment_gain"]
        verdict, direction = (
            ("helped", "closer to") if gain.sum() >= 0 else ("hurt", "further from")
        )
        yield (
            f"Your adjustments {verdict}: on average they put the forecast "
            f"{hours(abs(gain.mean()))} {direction} the actual work, and they improved "
            f"{(gain > 0).sum()} of the {len(gain)} forecasts that they changed."
        )
