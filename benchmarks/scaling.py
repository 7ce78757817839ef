"""How a run's time and memory follow the workers and the sites, and what a retrain saves.

Run `python -m benchmarks.scaling` on a quiet machine with two cores or more. It times whole
commands, start-up and report included, on a simulated network.
"""

import argparse
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.environment import HUBPLAN, time_and_memory, verdict

MONTHS = 36
ROUNDS = 2  # the quickest counts, since a shared machine's speed drifts between runs
FLOWS = {"Inbound": 0.25, "Outbound": 0.5, "Kitting": 0.17, "Returns": 0.08}
ONE_MODEL = ("forecast.models=structural", "explain.jitter=[]")


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    megabytes: float
    """The peak of all its processes together."""


def write_network(path: Path, sites: int, months: int) -> None:
    """A longer history repeats the months of a shorter one."""
    last = pd.Timestamp.today().to_period("M") - 1
    periods, at = pd.period_range(last - MONTHS, periods=months), np.arange(months)
    parts = []
    for site in range(sites):
        rng = np.random.default_rng(site)
        size, growth, phase = rng.uniform(6e4, 3e5), rng.normal(0.004, 0.004), rng.uniform(0, 12)
        level = size * np.exp(growth * at) * (1 + 0.12 * np.sin((at + phase) * np.pi / 6))
        minutes = level[:, None] * list(FLOWS.values()) * rng.normal(1, 0.06, (months, len(FLOWS)))
        wide = pd.DataFrame(minutes.round(), periods.rename("month"), list(FLOWS))
        long = wide.reset_index().melt("month", var_name="flow", value_name="minutes")
        parts.append(long.assign(site=f"Site {site}"))
    pd.concat(parts).to_csv(path, index=False)


def measure(label: str, workspace: Path, sites: int, months: int, *settings: str) -> Cost:
    workspace.mkdir(exist_ok=True)
    write_network(workspace / "export.csv", sites, months)
    command = [*HUBPLAN, "pipeline", "retrain", "export.csv", *(f"--set={one}" for one in settings)]
    seconds, gigabytes = time_and_memory(*command, cwd=workspace)
    cost = Cost(seconds, 1000 * gigabytes)
    stored = sum(path.stat().st_size for path in max(workspace.glob("models/0*")).rglob("*"))
    print(
        f"{label}, {sites} sites: {cost.seconds:.0f} s ({cost.seconds / sites:.2f} a site), "
        f"{cost.megabytes:.0f} MB, model version {stored / sites / 1e3:.0f} kB a site",
        flush=True,
    )
    return cost


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sites", type=int, default=16, help="with the default models")
    parser.add_argument("--many", type=int, default=1000, help="with one model")
    sites, most = (asked := parser.parse_args()).sites, asked.many
    one, two = "run.workers=1", "run.workers=2"
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        rounds = [
            (
                measure("Default models, one worker", root / f"a{turn}", sites, MONTHS, one),
                measure("The same a month later", root / f"a{turn}", sites, MONTHS + 1, one),
                measure("Default models, two workers", root / f"b{turn}", sites, MONTHS, two),
            )
            for turn in range(ROUNDS)
        ]
        alone, retrain, paired = map(min, zip(*rounds, strict=True))
        few = measure("One model, two workers", root / "c", most // 10, MONTHS, two, *ONE_MODEL)
        many = measure("One model, two workers", root / "d", most, MONTHS, two, *ONE_MODEL)
    growth = (many.megabytes - few.megabytes) / (most - most // 10)
    print(f"Memory for each further site, one model: {growth:.2f} MB")
    misses = [
        verdict("One worker / two workers", alone.seconds / paired.seconds, least=1.5),
        verdict("Ten times the sites, time", many.seconds / few.seconds, most=11),
        verdict("Ten times the sites, memory", many.megabytes / few.megabytes, most=2.5),
        verdict("Retrain / first run", retrain.seconds / alone.seconds, most=0.5),
    ]
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main())
