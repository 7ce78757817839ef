"""A network study in sentences."""

import pandas as pd

from hubplan.core.phrasing import listing
from hubplan.parts.stock.evidence import CURRENT
from hubplan.parts.stock.network.rates import FIELD_TIME
from hubplan.parts.stock.network.study import Study
from hubplan.parts.wording import money
from hubplan.tables.names import quoted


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
    if CURRENT in rows.index:
        sentences.append(
            _against("today's levels", rows.loc[CURRENT, study.realistic], real, currency)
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
    own = warehouses[warehouses["method"] != CURRENT]
    missed = own[own["simulated_wait_hours"] - own["wait_margin"] > own["target_wait_hours"]]
    where = [
        f"{quoted(row.warehouse)} ({row.simulated_wait_hours:.2f} hours for "
        f"{row.target_wait_hours:.2f})"
        for row in missed.itertuples()
    ]
    return [f"In the simulation these levels miss the target in {listing(where)}."] * bool(where)


def assumptions(study: Study) -> list[str]:
    settings, stream = study.settings, study.stream
    meanwhile = "can serve another repair" if study.shareable else "serves no other repair"
    return [
        f"Planned on the method {study.method}, at a holding rate of {settings.holding_rate:.0%} "
        "a year. The central warehouse never runs out.",
        "Each warehouse is planned to its own target; the one in the headline is their mean, "
        "weighted by usage.",
        f"The simulation scores {(stream.day >= 0).sum():,} issues in {stream.batches} batches. An "
        f"issued unit is away for {settings.return_days:g} days on average and is ordered again "
        f"only then; one that will come back {meanwhile} meanwhile.",
    ]
