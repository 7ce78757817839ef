"""`parts maintenance`: this month's order from the plan of tasks."""

from datetime import date

import numpy as np
import pandas as pd

from hubplan.core.errors import InputError, SettingsError
from hubplan.core.phrasing import counted, listing, month_name
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.maintenance import replay
from hubplan.parts.maintenance.order_tables import (
    CHANCES,
    DEMAND,
    ORDERS,
    demand_table,
    order_table,
    pair_table,
)
from hubplan.parts.maintenance.outlook import Outlook
from hubplan.parts.maintenance.program import MOST_A_MONTH
from hubplan.parts.maintenance.reader import MaintenanceFiles, ShopInputs, read_shop
from hubplan.parts.maintenance.shop import estimates, per_part
from hubplan.parts.phrases import money, naming
from hubplan.parts.result import PartsRun, narrowed, parts_run
from hubplan.settings import Settings
from hubplan.tables.names import quoted

LONGEST_LOOK = 120  # months
LIKELY_SHORT = 0.25


def maintenance(files: MaintenanceFiles, settings: Settings) -> PartsRun:
    notes, rules = Notes(), settings.parts
    read = read_shop(files, settings, notes)
    shop, parts = read.shop, read.parts.table.reset_index(drop=True)
    chance, rate = estimates(shop, rules)
    months = _months_ahead(read.now, settings, notes)
    outlook = Outlook(read.planned, chance[:, -1], rate[:, -1], months, shop.part, shop.parts)
    _refuse_fast_movers(read, outlook)

    pairs = read.pairs.join(pair_table(shop, outlook))
    stock = (parts["on_hand"] + parts["arriving_now"]).to_numpy()
    orders = order_table(shop, outlook, stock, pairs["flags"].ne("").to_numpy())
    orders = parts[["part"]].join(orders)
    if "unit_price" in parts:
        orders.insert(2, "spend", orders["quantity"] * parts["unit_price"])
    results = {
        narrowed(ORDERS, orders, "spend"): orders,
        CHANCES: pairs,
        DEMAND: demand_table(outlook, read.pairs, read.now),
    }
    evidence = ["No months were replayed, so this order comes without evidence."]
    if replayed := replay.replayed_months(shop, rules):
        results[replay.REPLAY] = costs = replay.cost_comparison(shop, rules)
        results[replay.SCORES] = replay.forecast_errors(shop, rules)
        evidence = _evidence(costs, replayed, rules.maintenance_chance, read.parts.currency)
    if replayed < (rules.replay_months or 0):
        notes.warnings.append(
            f"parts.replay_months is {rules.replay_months}, but only {replayed} are left after "
            "those that start the estimates. Lower it, or parts.maintenance_start_months."
        )
    _add_cautions(read, pairs, settings, notes)
    return parts_run(
        "maintenance",
        settings,
        vars(files).values(),
        results,
        summary=[*_result(orders, read), *evidence],
        understood=notes.understood,
        warnings=notes.warnings,
        facts={"month": str(read.now), "replayed_months": replayed},
    )


def _months_ahead(now: pd.Period, settings: Settings, notes: Notes) -> int:
    last = settings.parts.maintenance_last_month
    months = settings.parts.maintenance_horizon if last is None else (pd.Period(last) - now).n + 1
    if not 1 <= months <= LONGEST_LOOK:
        raise SettingsError(
            f"parts.maintenance_last_month is {last}, but it must lie between the month of the "
            f"order, {now}, and {now + LONGEST_LOOK - 1}. Unset it for parts that stay in use."
        )
    notes.understood.append(
        "An order arrives next month, a shortage is bought at the emergency cost, and what is "
        f"left after {now + months - 1} is scrapped."
    )
    return int(months)


def _refuse_fast_movers(read: ShopInputs, outlook: Outlook) -> None:
    shop = read.shop
    peak = np.hstack([outlook.means, per_part(shop.usage, shop.part, shop.parts)]).max(axis=1)
    if len(fast := read.parts.table.index[peak > MOST_A_MONTH]):
        raise InputError(
            f"Demand for {listing(map(quoted, fast))} reaches {peak.max():,.0f} units in a month, "
            f"and this command takes up to {MOST_A_MONTH}. Leave such fast movers out of the "
            "usage, and plan them with `parts stock`."
        )


def _result(orders: pd.DataFrame, read: ShopInputs) -> list[str]:
    units, parts = int(orders["quantity"].sum()), int((orders["quantity"] > 0).sum())
    what = f"{counted(units, 'unit')} of {counted(parts, 'part')}" if units else "nothing"
    if units and "spend" in orders and orders["spend"].notna().all():
        what += f", for {money(orders['spend'].sum(), read.parts.currency)},"
    sentences = [f"Order {what} in {month_name(read.now)}."]
    short = orders[orders["shortage_chance_this_month"] >= LIKELY_SHORT]
    if len(short):
        worst = short.sort_values("shortage_chance_this_month", ascending=False)["part"]
        sentences.append(
            f"Before that arrives, {counted(len(short), 'part')} may run short (a chance of "
            f"{LIKELY_SHORT:.0%} or more): {listing(map(quoted, worst), 5)}."
        )
    return sentences


def _evidence(costs: pd.DataFrame, months: int, estimate: str, currency: str) -> list[str]:
    own, opening = costs.iloc[0], f"In a replay of the last {counted(months, 'month')}"
    if np.isnan(own["saving"]):
        return [f"{opening}, ordering on history alone cost nothing, so no saving is defined."]
    sentences = [
        f"{opening}, ordering from the plan cost {abs(own['saving']):.0%} "
        f"{'less' if own['saving'] >= 0 else 'more'} than ordering on history alone "
        f"({money(own['plan_total'], currency)} against "
        f"{money(own['history_total'], currency)}). The replay takes the tasks "
        "done as the plan; a plan that slips saves less."
    ]
    best = costs[costs["varied"] == "chance"].sort_values("saving").iloc[-1]
    if best["case"] != estimate and best["plan_total"] < 0.95 * own["plan_total"]:
        sentences.append(
            f"With parts.maintenance_chance set to {best['case']}, it would have cost "
            f"{money(best['plan_total'], currency)}."
        )
    return sentences


def _add_cautions(read: ShopInputs, pairs: pd.DataFrame, settings: Settings, notes: Notes) -> None:
    this_month = pd.Period(settings.run.as_of or date.today(), "M")
    if read.now < this_month:
        notes.warnings.append(
            f"The history ends with {read.now - 1}, so this is the order for {read.now}, not for "
            f"{this_month}. Bring the tasks and usage up to date."
        )
    parts, due = read.parts.table, pairs[pairs["tasks_planned"] > 0]
    unseen = due["replace_chance"] == 0
    remarks = {
        "Tasks are planned, but no replacement has been seen, so nothing is ordered": due[unseen],
        "Tasks are planned, but the chance of a replacement is uncertain; see "
        "maintenance_chances.csv": due[due["flags"].ne("") & ~unseen],
        "Holding is free, so the order covers any demand": parts[parts["holding_cost"] == 0],
        "An emergency is free, so nothing is ever ordered": parts[parts["emergency_cost"] == 0],
    }
    for remark, rows in remarks.items():
        notes.warnings += naming(remark, rows["part"])
    shared = pairs["part"][pairs["part"].duplicated()]
    notes.understood += naming("Several components draw on one stock", shared)
