"""What a new site gains by borrowing its season, on real networks.

python -m benchmarks.new_sites [SHARED] [--months N]

Each site in turn is cut to six months, and forecast for the next six with and without the others
in its network. SHARED is a folder with data/workload/nhs_ae_attendances.csv and bench/daily.csv.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.environment import PARTS_DATA, verdict
from hubplan.features.history import Timeline
from hubplan.forecasting.structural.forecasters import Structural
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.runs.borrowing import with_borrowed_seasons
from hubplan.runs.job import SiteJob
from hubplan.settings import Settings
from hubplan.workload.site import SiteWorkload

STEPS, MOST = 6, 0.92
ORIGINS = (18, 21, 24, 27, 30)  # the months that the network has
FOLDS = 4  # a large network's sites are cut a quarter at a time, which spares most of the work
SETTINGS = Settings()


def networks(shared):
    """Each as months by sites. The NHS sites with all 36 months; and the sites of the daily suite
    that share a source and their months."""
    if (path := shared / "data" / "workload" / "nhs_ae_attendances.csv").exists():
        yield "nhs", by_month(pd.read_csv(path), "quantity").dropna(axis=1)
    if (path := shared / "bench" / "daily.csv").exists():
        table = pd.read_csv(path)
        source = table["site"].str.rsplit("-", n=1).str[0]
        first = table.groupby("site")["date"].transform("first").str[:7]
        for name, rows in table.groupby(source + " from " + first):
            if rows["site"].nunique() > 1:
                yield name, by_month(rows, "minutes")


def by_month(rows, column):
    months = pd.to_datetime(rows["date"]).dt.to_period("M")
    return rows.groupby([months, "site"])[column].sum().unstack().astype(float)


def errors(network, months):
    """Each site's mean absolute error, alone and borrowing."""
    inputs, found = read_planner_inputs(SETTINGS, list(network)), []
    folds = FOLDS if network.shape[1] > 20 else network.shape[1]
    for origin in (one for one in ORIGINS if one + STEPS <= len(network)):
        for fold in range(folds):
            new, past = network.columns[fold::folds], network.iloc[:origin]
            sites = {
                site: SiteWorkload(site, past[[site]].iloc[-months if site in new else 0 :])
                for site in network
            }
            jobs = [SiteJob(sites[site], SETTINGS, inputs[site], None, True) for site in new]
            for job in with_borrowed_seasons(jobs, sites, SETTINGS):
                site = job.workload.site
                actual = network[site].to_numpy()[origin : origin + STEPS]
                if np.isfinite(actual).all() and job.workload.total.count() == months:
                    both = replace(job.workload, borrowed=None), job.workload
                    found.append((site, *(abs(median(one) - actual).mean() for one in both)))
    return pd.DataFrame(found, columns=["site", "alone", "borrowing"]).groupby("site").mean()


def median(workload):
    timeline = Timeline.of(workload, SETTINGS.calendar)
    return Structural().predict(timeline.history(len(timeline)), STEPS).median


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path, nargs="?", default=PARTS_DATA.parents[1])
    parser.add_argument("--months", type=int, default=6)
    options, ratios = parser.parse_args(), {}
    for name, network in networks(options.shared):
        own = errors(network, options.months)
        ratio = own["borrowing"] / own["alone"]
        ratios[name] = ratio.mean()
        print(f"{name}: {ratio.mean():.3f}, better at {(ratio < 1).sum()} of {len(ratio)} sites")
    if not ratios:
        print(f"Skipped: {options.shared} has none of the networks.")
        return
    average = np.mean(list(ratios.values()))
    sys.exit(int(verdict("error over that alone, mean of the networks", average, most=MOST)))


if __name__ == "__main__":
    main()
