"""The demo's tables: a growing fleet, the parts that it needs, and the work that they bring."""

import numpy as np
import pandas as pd

from hubplan.core.arrays import Floats
from hubplan.parts.history import PartsDemand
from hubplan.parts.lifetime.weibull import Law
from hubplan.parts.returns.rates import DISPOSITIONS
from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.parts.simulated.fleet import monthly_failures, simulate_units

MONTHS, MONTHS_PLANNED, OTHER_PARTS = 48, 12, 200
REGIONS = ("Americas", "Asia", "Europe")
MODULES = {
    "BEARING-07": Law(2.6, 38),
    "FILTER-12": Law(3.5, 14),
    "PUMP-40": Law(1.8, 30),
    "SENSOR-03": Law(1.0, 60),
    "BOARD-55": Law(0.7, 90),
    "FRAME-01": Law(1.5, 900),
}
UNRECORDED = "SENSOR-03"  # nobody notes its failures, so its law must come from the demand
DISPOSITION_SHARES = (0.67, 0.21, 0.03, 0.07, 0.02)
MINUTES_PER_MODULE, MINUTES_PER_OTHER_PART = 500, 120


def hub_tables(last_month: pd.Period, seed: int) -> dict[str, pd.DataFrame]:
    """By file name."""
    rng, months = np.random.default_rng(seed), pd.period_range(end=last_month, periods=MONTHS)
    deliveries = np.append(300, rng.poisson(np.linspace(8, 25, MONTHS - 1)))
    deliveries[[14, 39]] += 400, 700  # the second order's filters are about to wear out
    enters = np.repeat(np.arange(MONTHS, dtype=float), deliveries)
    regions = rng.choice(REGIONS, len(enters), p=(0.3, 0.5, 0.2))
    fleet = {part: _module(part, enters, regions, months, rng) for part in MODULES}
    failures = np.array([demand for _, demand in fleet.values()])
    others = simulate_demand(CHARACTERS["changing"], OTHER_PARTS, months, seed)
    demand = PartsDemand(
        pd.Index(list(MODULES)).append(others.parts), months, np.vstack([failures, others.quantity])
    )
    minutes = MINUTES_PER_MODULE * failures.sum(axis=0)
    minutes += MINUTES_PER_OTHER_PART * others.quantity.sum(axis=0)
    lives = np.minimum(
        100 * np.ceil(90 * rng.weibull(2.2, 120)), limits := 2000 * rng.integers(1, 6, 120)
    )
    lifetimes = pd.DataFrame({"time": lives.astype(int), "failed": (lives < limits).astype(int)})
    return {
        "demand.csv": demand.wide().convert_dtypes(),
        "installed_parts.csv": pd.concat(units for units, _ in fleet.values()),
        "planned_changes.csv": _plan(demand.next_months(MONTHS_PLANNED)),
        "lifetimes.csv": lifetimes.value_counts().sort_index().reset_index(),
        "issues.csv": _issues(others.parts[:60], months[-36:], rng),
        "workload.csv": pd.DataFrame(
            {"month": months, "minutes": np.rint(minutes * rng.lognormal(0, 0.02, MONTHS))}
        ),
    }


def _module(
    part: str, enters: Floats, regions: np.ndarray, months: pd.PeriodIndex, rng: np.random.Generator
) -> tuple[pd.DataFrame, Floats]:
    units = simulate_units(MODULES[part], enters, np.full(len(enters), np.inf), MONTHS, rng)
    demand = monthly_failures(units, MONTHS)
    table = pd.DataFrame(
        {
            "part": part,
            "machine_id": [f"M{position + 1:04d}" for position in units.row],
            "location": regions[units.row],
            "install_date": days_of(units.installed - 1e-6, months),  # the last day of a month
            "removal_date": days_of(units.removed, months),
            "removal_reason": np.where(units.failed, "failure", ""),
        }
    ).sort_values(["machine_id", "install_date"])
    if part == UNRECORDED:
        table = table.drop_duplicates("machine_id").assign(removal_reason="")
        table.loc[:, "removal_date"] = pd.NaT
    return table, demand


def days_of(moments: Floats, months: pd.PeriodIndex) -> pd.DatetimeIndex:
    known = np.isfinite(moments)
    whole, share = np.divmod(np.where(known, moments, 0), 1)
    month = pd.PeriodIndex.from_ordinals(months[0].ordinal + whole.astype(int), freq="M")
    days = month.to_timestamp() + pd.to_timedelta((share * month.days_in_month).astype(int), "D")
    return days.where(known)


def _plan(months: pd.PeriodIndex) -> pd.DataFrame:
    """A large order from Asia on top of the usual deliveries, and a few old machines retired."""
    monthly = [("Americas", 6, "install"), ("Asia", 90, "install"), ("Europe", 4, "install")]
    rows = [
        (part, month.start_time, *change)
        for part in MODULES
        for month in months
        for change in (*monthly, ("Europe", 2, "discard"))
    ]
    return pd.DataFrame(rows, columns=["part", "date", "location", "quantity", "change"])


def _issues(parts: pd.Index, months: pd.PeriodIndex, rng: np.random.Generator) -> pd.DataFrame:
    count, popularity = 3000, rng.lognormal(0, 1.2, len(parts))
    issued = days_of(np.sort(rng.uniform(0, len(months), count)), months)
    disposition = rng.choice(DISPOSITIONS, count, p=DISPOSITION_SHARES)
    scrapped = np.isin(disposition, ("repack", "requalify")) & (rng.random(count) < 0.15)
    away = np.where(disposition == "requalify", 85, 14) * rng.uniform(0.3, 1.7, count)
    emergency = rng.random(count) < 0.08
    back = issued + pd.to_timedelta(away.round(), "D")
    return pd.DataFrame(
        {
            "order_id": np.arange(count) + 500_001,
            "part": rng.choice(parts, count, p=popularity / popularity.sum()),
            "warehouse": rng.choice(["Austin", "Hsinchu", "Leuven"], count, p=(0.3, 0.5, 0.2)),
            "machine_type": rng.choice(["Etch", "Litho", "Metrology"], count, p=(0.3, 0.6, 0.1)),
            "issue_date": issued,
            "quantity": rng.geometric(0.85, count),
            "disposition": disposition,
            "scrapped": np.where(scrapped, "yes", "no"),
            "return_date": back.where((disposition != "used") & (back <= months[-1].end_time)),
            "shipment_type": np.where(emergency, "emergency", "regular"),
            "emergency_cost": np.where(emergency, 750, 0),
        }
    )
