"""What the stock benchmarks share: simulated assortments after Kang (2025), and printing."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import poisson

from benchmarks.environment import HUBPLAN, measure
from hubplan.parts.demo.example import Example
from hubplan.parts.stock.robust.problem import DemandBox, RobustProblem
from hubplan.parts.stock.robust.sets import box

SHARES, FEWEST, MOST = (0.8, 0.125, 0.075), np.array([1, 5, 11]), np.array([4, 10, 30])


def assortment(parts: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Yearly demand, mostly slow, and yearly holding costs from 200 to 4,000."""
    speed = np.searchsorted(np.cumsum(SHARES), (np.arange(parts) + 0.5) / parts)
    return rng.integers(FEWEST[speed], MOST[speed] + 1), rng.uniform(200, 4000, parts)


def lost_sales(holding: np.ndarray, target: float) -> RobustProblem:
    ones = np.ones(len(holding))
    return RobustProblem(
        holding, 0 * ones, ones, ones, 1 - target, np.zeros(len(holding), np.int64)
    )


def box_case(parts: int, target: float = 0.85, seed: int = 0) -> tuple[RobustProblem, DemandBox]:
    """A lead time of three months, and the middle 95% of Poisson demand as bounds."""
    rng = np.random.default_rng(seed)
    # Each case holds all smaller ones, so that a larger case is not easier by luck.
    batches = [np.array(assortment(40, rng))[:, rng.permutation(40)] for _ in range(0, parts, 40)]
    yearly, holding = np.hstack(batches)[:, :parts]
    return lost_sales(holding, target), box(*poisson.ppf([[0.025], [0.975]], yearly / 4))


def print_table(title: str, *rows: Sequence[object]) -> None:
    """As Markdown, ready for the manual. The first row holds the headers."""
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    lines.insert(1, "|---" * len(rows[0]) + "|")
    print(f"\n{title}\n", *lines, sep="\n", flush=True)


def print_command_time(example: Example, inputs: dict[str, pd.DataFrame], size: str) -> None:
    """Of the whole command, with its reading, evidence and report."""
    with tempfile.TemporaryDirectory() as folder:
        for name, table in inputs.items():
            table.to_csv(Path(folder, name), index=False)
        took = measure(*HUBPLAN, *example.command.split(), "--out", "out", cwd=folder)
    print(f"{example.name} for {size}: {took.cpu:.0f} s", flush=True)
