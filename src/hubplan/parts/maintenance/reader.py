"""Read a repair shop: its parts, the tasks done, what they used, and the tasks planned."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.core.errors import InputError
from hubplan.core.phrasing import counted
from hubplan.parts.history import in_order
from hubplan.parts.inputs.calendar import MISSING_LINES, months_of_lines, unknown_months
from hubplan.parts.inputs.columns import (
    MONTH,
    PART,
    QUANTITY,
    Source,
    name_of,
    one_spelling,
    optional,
    refuse,
    refuse_above,
    refuse_fractions,
    refuse_negative,
    refuse_unknown,
)
from hubplan.parts.inputs.notes import Notes
from hubplan.parts.inputs.parts_table import MIN_ORDER, STOCK, PartsTable, read_parts
from hubplan.parts.maintenance.shop import Costs, Shop
from hubplan.parts.phrases import naming
from hubplan.settings import Settings
from hubplan.tables import Column, read_table
from hubplan.tables.names import quoted

MOST_TASKS = 1_000_000
ONE_MONTH_DAYS = 31
COMPONENT = Column("component", "text", aliases=("component_id", "component_number"))
WHEN = replace(MONTH, aliases=(*MONTH.aliases, "date"))
DONE = Column("tasks_done", "number", aliases=("tasks", "inspections"))
PLANNED = Column("tasks_planned", "number", aliases=("tasks", "inspections"), blank_ok=True)
COSTS = ("holding_cost", "emergency_cost", "scrap_cost")
COLUMNS = (
    *(Column(name, "number") for name in COSTS),
    optional("arriving_now", "number"),
    MIN_ORDER,
    *STOCK,
)


@dataclass(frozen=True)
class MaintenanceFiles:
    parts: Source
    tasks: Source
    usage: Source
    plan: Source


@dataclass(frozen=True)
class ShopInputs:
    shop: Shop
    parts: PartsTable
    """With whole `on_hand` and `arriving_now` on every row."""
    pairs: pd.DataFrame
    """component and part, for each row of the shop."""
    now: pd.Period
    """The month after the history, in which the order is placed."""
    planned: Floats
    """Each pair's tasks from `now` on, as far as the plan is trusted. NaN is unknown."""


def read_shop(files: MaintenanceFiles, settings: Settings, notes: Notes) -> ShopInputs:
    parts = _parts(files.parts, settings, notes)
    tasks = _counts(files.tasks, [COMPONENT, WHEN, DONE], settings, notes)
    usage = _counts(files.usage, [COMPONENT, PART, WHEN, QUANTITY], settings, notes)
    plan = _counts(files.plan, [COMPONENT, WHEN, PLANNED], settings, notes)
    _spell_alike(tasks, usage, plan)
    parts.require(usage["part"], name_of(files.usage))
    refuse_unknown(files.usage, usage, "component", tasks["component"].unique(), files.tasks)
    first, last = settings.data.start or usage["month"].min(), settings.data.last_month
    wanted = usage["month"].between(first, last or usage["month"].max())
    _refuse_usage_beyond_tasks(files, usage[wanted], tasks)
    tasks, months = months_of_lines(files.tasks, tasks, settings, notes)
    known = months.difference(unknown_months(tasks, months, settings, notes))

    pairs = usage[["component", "part"]].drop_duplicates()
    pairs["own"] = parts.table.index.get_indexer(pairs["part"])
    pairs = pairs.sort_values(["own", "component"], ignore_index=True)
    own, keys = pairs.pop("own").to_numpy(), pd.MultiIndex.from_frame(pairs)
    shop = Shop(
        np.nan_to_num(_by_month(tasks, "tasks_done", pd.Index(pairs["component"]), known)),
        np.nan_to_num(_by_month(usage, "quantity", keys, known)),
        own,
        Costs(*(parts.table[name].to_numpy() for name in COSTS)),
    )
    notes.understood.append(
        f"{name_of(files.tasks)}: {months[0]} to {months[-1]}, with "
        f"{counted(len(pairs), 'pair')} of a component and a part. Rows of one month are added "
        "up, and a month without a row had no tasks."
    )
    _check_usage_covers(files.usage, usage, shop, known, notes)
    now = months[-1] + 1
    return ShopInputs(shop, parts, pairs, now, _plan(files.plan, plan, pairs, now, settings, notes))


def _parts(source: Source, settings: Settings, notes: Notes) -> PartsTable:
    parts = read_parts(source, settings, notes, COLUMNS, needed=("on_hand",))
    table = parts.table
    refuse_fractions(source, table, "on_hand", "arriving_now", "on_order")
    other = "This command cannot plan for that: use `parts stock` for this part"
    refuse_above(source, table, ONE_MONTH_DAYS, other, "lead_time_days")
    refuse_above(source, table, 1, other, "min_order_quantity")
    refuse_above(source, table, 0, "A shortage is bought at once, and never waits", "backorders")
    arriving = next(filter(table.__contains__, ("arriving_now", "on_order")), None)
    if arriving != "arriving_now":
        instead = "what is on_order arrives" if arriving else "nothing arrives"
        notes.understood.append(f"There is no column arriving_now, so {instead} this month.")
    table["arriving_now"] = table[arriving].fillna(0) if arriving else 0
    if "on_order" in table:
        later = table.index[table["on_order"] > table["arriving_now"]]
        what = "More is on_order than is arriving_now, and the rest is not counted: deduct it"
        notes.warnings += naming(f"{what} from the order", later)
    return replace(parts, table=table.astype({"on_hand": int, "arriving_now": int}))


def _counts(
    source: Source, columns: list[Column], settings: Settings, notes: Notes
) -> pd.DataFrame:
    """A table whose last column counts something."""
    table = read_table(source, columns, settings.data, warn=notes.warnings.append)
    count = columns[-1].name
    refuse_negative(source, table, count)
    refuse_fractions(source, table, count)
    refuse_above(source, table, MOST_TASKS, "Correct the cell", count)
    return table


def _spell_alike(*tables: pd.DataFrame) -> None:
    """A component in other letter case would lose its tasks."""
    names = one_spelling(pd.concat([one["component"] for one in tables], keys=range(len(tables))))
    for number, table in enumerate(tables):
        table["component"] = names[number]


def _by_month(table: pd.DataFrame, column: str, keys: pd.Index, months: pd.PeriodIndex) -> Floats:
    sums = table.groupby([*keys.names, "month"])[column].sum(min_count=1).unstack()
    return sums.reindex(index=keys, columns=months).to_numpy(float)


def _refuse_usage_beyond_tasks(
    files: MaintenanceFiles, usage: pd.DataFrame, tasks: pd.DataFrame
) -> None:
    done = tasks.groupby(["component", "month"])["tasks_done"].sum()
    table = usage.join(done, on=["component", "month"]).fillna({"tasks_done": 0})
    table["used"] = table.groupby(["component", "part", "month"])["quantity"].transform("sum")
    refuse(
        files.usage,
        table[table["used"] > table["tasks_done"]],
        lambda row: (
            f"component {quoted(row['component'])} took {counted(int(row['used']), 'unit')} of "
            f"{quoted(row['part'])} in {row['month']}, but {name_of(files.tasks)} has "
            f"{counted(int(row['tasks_done']), 'task')} then. A task can take one unit: add the "
            "missing tasks, leave out unplanned work, or count a set as one unit."
        ),
    )


def _check_usage_covers(
    source: Source, usage: pd.DataFrame, shop: Shop, months: pd.PeriodIndex, notes: Notes
) -> None:
    """A usage export that is shorter than the tasks' would make every chance too low."""
    covered = (months >= usage["month"].min()) & (months <= usage["month"].max())
    chance = shop.usage.sum(axis=1) / shop.tasks[:, covered].sum(axis=1).clip(1)
    if chance @ shop.tasks[:, ~covered].sum(axis=1) >= MISSING_LINES:
        notes.warnings.append(
            f"{name_of(source)} covers only {usage['month'].min()} to {usage['month'].max()}, so "
            "the tasks of the other months count as needing no part. If the export is shorter, "
            "set data.start or data.last_month."
        )


def _plan(
    source: Source,
    plan: pd.DataFrame,
    pairs: pd.DataFrame,
    now: pd.Period,
    settings: Settings,
    notes: Notes,
) -> Floats:
    if not plan["month"].eq(now).any():
        raise InputError(
            f"The history ends with {now - 1}, so the order is for {now}, but "
            f"{name_of(source)} has no row for that month: it runs from {plan['month'].min()} "
            f"to {plan['month'].max()}. Add the missing months to the plan or to the history. If "
            "the last months had no tasks, set data.last_month to the last of them."
        )
    months = pd.period_range(now, periods=settings.parts.maintenance_plan_months + 1)
    planned = _by_month(plan, "tasks_planned", pd.Index(pairs["component"]), months)
    ended = np.isnan(planned.cumsum(axis=1))
    due = plan["component"][plan["month"].isin(months) & (plan["tasks_planned"] > 0)]
    components, new = pairs["component"], due[~due.isin(pairs["component"])]
    remarks = {
        f"The plan lacks {now} or {now + 1}, so the order rests on history; write 0 for a month "
        "without work": components[ended[:, :2].any(axis=1)],
        "The plan skips a month, so the later tasks are not counted; write 0 for a month "
        "without work": components[(ended & (planned > 0)).any(axis=1)],
        "Tasks are planned, but no part was ever used, so nothing is ordered": new,
    }
    for remark, names in remarks.items():
        notes.warnings += naming(remark, in_order(names), "component")
    repeated = plan["component"][
        plan.duplicated(["component", "month"]) & plan["month"].isin(months)
    ]
    notes.understood += naming(
        "Several planned rows of one month are added up", repeated, "component"
    )
    notes.understood.append(
        f"{name_of(source)}: used for {now} to {months[-1]}, by parts.maintenance_plan_months."
    )
    return planned
