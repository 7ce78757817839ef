"""A network study as the list of levels, and in sentences."""

import numpy as np
import pandas as pd

from hubplan.parts.returns.rates import RATES
from hubplan.parts.stock.network.history import FIELD_TIME
from hubplan.parts.stock.network.study import TODAY, Study
from hubplan.parts.stock.wording import money
from hubplan.tables.names import listing, quoted
from hubplan.tables.sheet import Ints

UNITS = ("gross", "used", "restocked", "scrapped_repack", "requalified", "doa")


def level_table(
    study: Study, parts: pd.Index, plans: dict[str, Ints], paying: Ints, rates: pd.DataFrame
) -> pd.DataFrame:
    """`paying` is the stock that pays for itself, and `rates` comes from `local_rates`."""
    levels, network = plans[study.method], study.network
    pooled, own = np.zeros_like(levels), study.rates.daily["gross_rate"] > 0
    for pool in network.pools:
        pooled[:, pool] = levels[:, pool].sum(axis=1, keepdims=True)
    lends = np.array([any(warehouse.lanes) for warehouse in network.warehouses])
    reasons = {
        "held for the other warehouses": (levels > 0) & ~own,
        "needed for the target wait": levels > paying,
        "cheaper than shipping it in": levels > 0,
        "no recent demand here": ~own,
        "cheaper to ship it in when needed": ~lends | (pooled == 0),
    }
    reason = np.select([*reasons.values()], [*reasons], "another warehouse holds it")
    names = [warehouse.name for warehouse in network.warehouses]
    table = pd.DataFrame(
        {"level": levels.ravel(), "reason": reason.ravel()},
        pd.MultiIndex.from_product([parts, names], names=["part", "warehouse"]),
    )
    if TODAY in plans:
        table["current_level"] = plans[TODAY].ravel()
    rates = rates.set_index(["part", "warehouse"])
    table = table.join(rates[[*UNITS, *RATES]].reindex(table.index, fill_value=0.0))
    table = table.join(rates[["thin", "clipped"]].reindex(table.index, fill_value=False))
    table = table.rename(columns={rate: f"{rate}_per_quarter" for rate in RATES})
    # Every part keeps a row, but not one for each warehouse that never saw it.
    anywhere = np.any([*plans.values()], axis=0) | table.index.isin(rates.index).reshape(own.shape)
    anywhere[~anywhere.any(axis=1), 0] = True
    return table[anywhere.ravel()].reset_index()


def summary(study: Study, promises: pd.DataFrame, currency: str) -> list[str]:
    rows = promises.set_index(["method", "view"])
    promised, real = rows.loc[study.method, "promised"], rows.loc[study.method, study.realistic]
    sentences = []
    if pd.notna(real["wait_hours"]):
        sentences.append(
            f"The levels promise a mean wait of {promised['wait_hours']:.2f} hours at "
            f"{money(promised['yearly_cost'], currency)} a year. Simulated with every issue and "
            f"its time at the customer, that is {real['wait_hours']:.2f} hours "
            f"(± {real['wait_margin']:.2f}) at {money(real['yearly_cost'], currency)}."
        )
    if study.method != FIELD_TIME and real["wait_hours"] - real["wait_margin"] > study.target:
        other = rows.loc[FIELD_TIME, study.realistic]
        sentences.append(
            f"Set parts.network_field_time to allow for that time: stock worth "
            f"{money(other['stock_value'], currency)} gives {other['wait_hours']:.2f} hours at "
            f"{money(other['yearly_cost'], currency)} a year in the same simulation."
        )
    if TODAY in rows.index:
        sentences.append(
            _against("today's levels", rows.loc[TODAY, study.realistic], real, currency)
        )
    if study.method != "usage-only":
        usage = rows.loc["usage-only", study.realistic]
        sentences.append(_against("planning on usage alone", usage, real, currency))
    return sentences


def _against(name: str, other: pd.Series, own: pd.Series, currency: str) -> str:
    extra = own["stock_value"] - other["stock_value"]
    saving = other["yearly_cost"] - own["yearly_cost"]
    if extra == saving == 0:
        return f"Against {name}, neither the stock value nor the yearly cost differs."
    waits = f"a simulated wait of {other['wait_hours']:.2f} hours"
    text = f"Against {name}{f' ({waits})' if pd.notna(other['wait_hours']) else ''}, it takes "
    text += f"{money(abs(extra), currency)} {'more' if extra >= 0 else 'less'} stock and "
    text += f"{'saves' if saving >= 0 else 'costs an extra'} {money(abs(saving), currency)} a year"
    pays_back = extra > 0 and saving > 0
    return f"{text}, which pays back in {extra / saving:.1f} years." if pays_back else f"{text}."


def missed_targets(warehouses: pd.DataFrame) -> list[str]:
    own = warehouses[warehouses["levels"] != TODAY]
    missed = own[own["simulated_wait_hours"] - own["wait_margin"] > own["target_wait_hours"]]
    where = [
        f"{quoted(row.warehouse)} ({row.simulated_wait_hours:.2f} hours for "
        f"{row.target_wait_hours:.2f})"
        for row in missed.itertuples()
    ]
    return [f"In the simulation these levels miss the target in {listing(where)}."] * bool(where)


def assumptions(study: Study) -> list[str]:
    rules, stream = study.rules, study.stream
    meanwhile = "can serve another repair" if study.shareable else "serves no other repair"
    return [
        f"Planned on the method {study.method}, at a holding rate of {rules.holding_rate:.0%} a "
        "year. The central warehouse never runs out.",
        "Each warehouse is planned to its own target; the one in the headline is their mean, "
        "weighted by usage.",
        f"The simulation scores {(stream.day >= 0).sum():,} issues in {stream.batches} batches. An "
        f"issued unit is away for {rules.return_days:g} days on average and is ordered again only "
        f"then; one that will come back {meanwhile} meanwhile.",
    ]
