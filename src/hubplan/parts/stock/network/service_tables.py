"""A network study as tables: the levels, and each plan's promise against what happens."""

import numpy as np
import pandas as pd
from scipy.stats import t as student

from hubplan.core.arrays import Floats, Ints
from hubplan.core.table_spec import TableSpec
from hubplan.parts.history import ratio
from hubplan.parts.returns.rates import RATES
from hubplan.parts.stock.evidence import CURRENT
from hubplan.parts.stock.network.evaluation import Outcome
from hubplan.parts.stock.network.study import HOURS_A_YEAR, NetworkStudy

UNITS = ("gross", "used", "restocked", "scrapped_repack", "requalified", "doa")

PROMISES = TableSpec(
    "stock_promises",
    "Each plan as promised and as simulated, with gaps and 95% margins.",
    "method view",
    "method view stock_value:money holding_cost,shipping_cost,yearly_cost:money/year "
    "wait_hours:hours fill_rate:share stockouts,emergencies:units/year cost_gap,wait_gap:share "
    "cost_margin:money/year wait_margin:hours",
)
SERVICE = TableSpec(
    "stock_warehouses",
    "Each warehouse's wait and downtime against its target.",
    "warehouse method",
    "warehouse method stock_value:money "
    "target_wait_hours,promised_wait_hours,net_wait_hours,simulated_wait_hours,wait_margin:hours "
    "promised_downtime,simulated_downtime,fill_rate:share emergencies:units/year "
    "shipping_cost:money/year",
)


def level_table(
    study: NetworkStudy, parts: pd.Index, plans: dict[str, Ints], paying: Ints, rates: pd.DataFrame
) -> pd.DataFrame:
    """`paying` is the stock that pays for itself, and `rates` comes from `local_rates`."""
    levels, network = plans[study.method], study.network
    pooled, own = np.zeros_like(levels), study.rates.daily["gross_rate"] > 0
    for pool in network.pools:
        pooled[:, pool] = levels[:, pool].sum(axis=1, keepdims=True)
    lends = np.array([bool(warehouse.lanes) for warehouse in network.warehouses])
    reasons = {
        "Held for the other warehouses.": (levels > 0) & ~own,
        "Needed for the target wait.": levels > paying,
        "Cheaper than shipping it in.": levels > 0,
        "No recent demand here.": ~own,
        "Cheaper to ship it in when needed.": ~lends | (pooled == 0),
    }
    reason = np.select([*reasons.values()], [*reasons], "Another warehouse holds it.")
    names = [warehouse.name for warehouse in network.warehouses]
    table = pd.DataFrame(
        {"level": levels.ravel(), "reason": reason.ravel()},
        pd.MultiIndex.from_product([parts, names], names=["part", "warehouse"]),
    )
    if CURRENT in plans:
        table["current_level"] = plans[CURRENT].ravel()
    rates = rates.set_index(["part", "warehouse"])
    table = table.join(rates[[*UNITS, *RATES]].reindex(table.index, fill_value=0.0))
    table = table.join(rates[["thin", "clipped"]].reindex(table.index, fill_value=False))
    table = table.rename(columns={rate: f"{rate}_per_quarter" for rate in RATES})
    # Every part keeps a row, but not one for each warehouse that never saw it.
    anywhere = np.any([*plans.values()], axis=0) | table.index.isin(rates.index).reshape(own.shape)
    anywhere[~anywhere.any(axis=1), 0] = True
    return table[anywhere.ravel()].reset_index()


def margin(amounts: Floats, per: Floats) -> Floats:
    """Half the 95% interval of sum(amounts) / sum(per), from batches along the first axis."""
    batches, mean = len(amounts), ratio(amounts.sum(axis=0), per.sum(axis=0))
    spread = (amounts - mean * per).std(axis=0, ddof=1)
    return ratio(student.ppf(0.975, batches - 1) * spread * np.sqrt(batches), per.sum(axis=0))


def promise_table(
    study: NetworkStudy, plans: dict[str, Ints], views: dict[str, dict[str, Outcome]]
) -> pd.DataFrame:
    """A row for each plan and view. A gap is the share by which a view exceeds the promise."""
    rows = []
    for method, levels in plans.items():
        promised = study.totals(levels, views[method]["promised"])
        for view, outcome in views[method].items():
            row = study.totals(levels, outcome)
            for gap, name in (("cost_gap", "yearly_cost"), ("wait_gap", "wait_hours")):
                row[gap] = float(ratio(np.array(row[name]), np.array(promised[name]))) - 1
            row["cost_margin"] = row["wait_margin"] = np.nan
            if view.startswith("simulated"):
                cost = outcome.shipping_cost.sum(axis=1)
                row["cost_margin"] = float(margin(cost, np.full(len(cost), 1 / len(cost))))
                waits = outcome.hours_waited.sum(axis=1), outcome.usage.sum(axis=1)
                row["wait_margin"] = float(margin(*waits))
            rows.append({"method": method, "view": view, **row})
    return pd.DataFrame(rows)


def warehouse_table(
    study: NetworkStudy,
    plans: dict[str, Ints],
    views: dict[str, dict[str, Outcome]],
    machines: Floats,
) -> pd.DataFrame:
    """Each warehouse's service under the proposed levels, and under today's."""
    usage = views[study.method]["promised"].usage.sum(axis=0)
    tables = []
    for method in filter(plans.__contains__, (study.method, CURRENT)):
        seen, real = views[method], views[method][study.realistic]
        promised, at_net, simulated = (
            ratio(one.hours_waited.sum(axis=0), one.usage.sum(axis=0))
            for one in (seen["promised"], seen["at net demand"], real)
        )
        down_per_hour = ratio(usage, machines) / HOURS_A_YEAR
        columns = {
            "warehouse": [own.name for own in study.network.warehouses],
            "method": method,
            "stock_value": study.price @ plans[method],
            "target_wait_hours": study.target_hours,
            "promised_wait_hours": promised,
            "net_wait_hours": at_net,
            "simulated_wait_hours": simulated,
            "wait_margin": margin(real.hours_waited, real.usage),
            "promised_downtime": promised * down_per_hour,
            "simulated_downtime": simulated * down_per_hour,
            "fill_rate": 1 - ratio(real.stockouts.sum(axis=0), real.requests.sum(axis=0)),
            "emergencies": real.emergencies.sum(axis=0),
            "shipping_cost": real.shipping_cost.sum(axis=0),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)
