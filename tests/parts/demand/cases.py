"""Small inputs for the tests of parts demand."""

import numpy as np
import pandas as pd

from hubplan.parts.demand.assortment import Assortment
from hubplan.parts.demand.methods import Methods
from hubplan.parts.history import PartsDemand
from hubplan.parts.simulated.assortment import CHARACTERS, simulate_demand
from hubplan.parts.simulated.fleet import monthly_failures, simulate_units
from hubplan.parts.simulated.hub import days_of
from hubplan.settings import Settings


def months(count, first="2018-01"):
    return pd.period_range(first, periods=count, freq="M")


def settings(**parts):
    return Settings.from_tree({"parts": parts})


def demand_of(rows):
    quantity = np.array(rows, float, ndmin=2)
    parts = pd.Index([f"P{number:03d}" for number in range(len(quantity))], dtype="str")
    return PartsDemand(parts, months(quantity.shape[1]), quantity)


def simulated(character, parts, length, seed=0):
    return simulate_demand(CHARACTERS[character], parts, months(length), seed)


def methods_of(demand, horizon=6, **parts):
    return Methods(Assortment(demand, horizon), settings(**parts).parts)


def fleet_tables(law, machines, length, seed=0, part="A"):
    """Wide demand and fitted units of machines that were all new before the first month."""
    rng = np.random.default_rng(seed)
    units = simulate_units(law, np.zeros(machines), np.full(machines, np.inf), length, rng)
    installed = pd.DataFrame(
        {
            "part_number": part,
            "machine_id": units.row,
            "location": np.where(units.row % 3, "Asia", "Europe"),
            "install_date": days_of(units.installed - 1e-6, months(length)),
            "removal_date": days_of(units.removed, months(length)),
            "removal_reason": np.where(units.failed, "failure", ""),
        }
    )
    return demand_of(monthly_failures(units, length)).wide().assign(part=part), installed
