"""The `parts stock` command."""

from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import Assignments, Config, Out

Parts = Annotated[
    Path, typer.Argument(metavar="PARTS", help="A row per part, with its price and lead time.")
]
Demand = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Past demand; for network and reorder-point, the issues.",
        show_default=False,
    ),
]
Model = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="base-stock, lost-sales, emergency, backorders, network or reorder-point.",
    ),
]


def stock(
    parts: Parts,
    demand: Demand = None,
    model: Model = "base-stock",
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Set a stock level for each part, and test the method on later demand."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.runs.parts.stock.steps import stock

    run_and_save(
        lambda settings: stock(parts, demand, model, settings),
        [parts, demand],
        config,
        assignments,
        out,
    )
