"""`parts shutdown`: what to buy before the plant stops."""

import pandas as pd

from hubplan.core.phrasing import chance, counted
from hubplan.core.solver import SolverLimits, proof
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.phrases import money
from hubplan.parts.result import PartsRun, parts_run
from hubplan.parts.shutdown import rules
from hubplan.parts.shutdown.project import Project
from hubplan.parts.shutdown.purchase_tables import (
    ACTIVITIES,
    LENGTHS,
    ORDERS,
    PLANS,
    activity_table,
    order_list,
    plan_costs,
)
from hubplan.parts.shutdown.reader import ShutdownFiles, read_project
from hubplan.parts.shutdown.risk import ExactRisk, course
from hubplan.parts.shutdown.schedule import SAME_DAY
from hubplan.parts.shutdown.search import BEST, CHECKING, CHECKING_SCENARIOS, OrderSearch, search
from hubplan.settings import Settings

ASSUMPTIONS = (
    "Needs are independent, durations are certain and crews are unlimited.",
    "Regular orders arrive before the start, and no stock is on hand.",
    "An activity waits for its slowest missing part: emergency orders run side by side.",
    "An unused unit brings in its salvage value, or nothing where none is given.",
)


def shutdown(files: ShutdownFiles, settings: Settings) -> PartsRun:
    notes, seed = Notes(), settings.parts.seed
    project, parts = read_project(files, settings, notes)
    found = search(project, settings.parts, SolverLimits.of(settings.parts), seed)
    ahead = course(project, found.orders[BEST], CHECKING_SCENARIOS, [seed, CHECKING])
    orders, plans = order_list(project, found), plan_costs(project, found)
    orders.insert(0, "part", parts.table.index)
    median, high = ahead.percentile(0.5), ahead.percentile(0.95)
    if (over := project.schedule.planned_length - project.deadline) > SAME_DAY:
        notes.warnings.append(
            f"Even with every part at hand the shutdown takes {project.schedule.planned_length:g} "
            f"days, {over:g} more than the deadline. No order can prevent that."
        )
    if not rules.STEPWISE.keys() <= found.orders.keys():
        notes.understood.append("The rules removal and addition are too slow at this size.")
    summary = [
        *_result(project, orders, plans, parts.currency),
        f"It is done in {median:g} days with even odds, and in {high:g} with a chance of 95%.",
        _proof(project, found, settings),
    ]
    results = {
        ORDERS: orders,
        PLANS: plans,
        ACTIVITIES: activity_table(project, ahead),
        LENGTHS: LENGTHS.frame({"days": ahead.lengths, "done_chance": ahead.reached}),
    }
    facts = {"deadline": project.deadline, "p50": median, "p95": high}
    return parts_run(
        "shutdown",
        settings,
        vars(files).values(),
        results,
        summary=summary,
        understood=[*notes.understood, *ASSUMPTIONS],
        warnings=notes.warnings,
        facts=facts | {"method": found.method, "proven": found.proven, "seconds": found.seconds},
    )


def _result(
    project: Project, orders: pd.DataFrame, plans: pd.DataFrame, currency: str
) -> list[str]:
    best, totals = plans.iloc[0], plans.set_index("method")["total_cost"]
    bought = orders.loc[orders["quantity"] > 0, "part"].nunique()
    action = "Buy nothing before the shutdown"
    if bought:
        amount = f"{counted(best['units'], 'unit')} of {counted(bought, 'part')}"
        action = f"Buy {amount} before the shutdown, for {money(best['spend'], currency)}"
    error = best["standard_error"]
    doubt = f" (standard error {money(error, currency)})" if error else ""
    return [
        f"{action}. The chance of finishing within {project.deadline:g} days is then "
        f"{chance(1 - best['late_chance'])}.",
        "With emergency supply and overtime, the expected cost is "
        f"{money(totals[BEST], currency)}{doubt}, against "
        f"{money(totals['none'], currency)} for buying nothing and "
        f"{money(totals['all'], currency)} for buying everything.",
    ]


def _proof(project: Project, found: OrderSearch, settings: Settings) -> str:
    scope = f"Of {counted(len(project.parts), 'part')}, {found.searched.sum():,} can add overtime."
    if found.proven:
        return f"{scope} The order is proven to be the cheapest."
    if found.solution is None:
        return (
            f"{scope} The solver found nothing in its time, so the order is the best rule of "
            "thumb, improved part by part. Raise parts.solver_seconds."
        )
    solver = proof(found.solution.gap, found.solution.timed_out)
    if found.method == "all-scenarios":
        return f"{scope} {solver}"
    fresh = f"from {CHECKING_SCENARIOS:,} fresh ones"
    cut_short = f" On that sample: {solver}" if found.solution.timed_out else ""
    return (
        f"{scope} The order comes from {settings.parts.shutdown_scenarios:,} sampled scenarios and "
        f"is not proven to be the cheapest; its cost is "
        f"{'exact' if isinstance(found.risk, ExactRisk) else fresh}.{cut_short}"
    )
