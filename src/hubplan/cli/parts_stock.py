"""The `parts` commands about what to hold and what to order."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hubplan.cli.common import Assignments, Config, Out


def _table(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description, show_default=False)


Model = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="base-stock, lost-sales, emergency, backorders, network or reorder-point.",
    ),
]


def stock(
    parts: Annotated[
        Path, typer.Argument(metavar="PARTS", help="A row per part, with its price and lead time.")
    ],
    demand: Annotated[
        Path | None, _table("Past demand; for network and reorder-point, the issues.")
    ] = None,
    model: Model = "base-stock",
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Set a stock level for each part, and test the method on later demand."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.stock.run import stock

    run_and_save(
        lambda settings: stock(parts, demand, model, settings),
        [parts, demand],
        config,
        assignments,
        out,
    )


def maintenance(
    parts: Annotated[
        Path, typer.Argument(metavar="PARTS", help="A row per part, with its stock and costs.")
    ],
    tasks: Annotated[Path, _table("Tasks done, by component and month.")],
    usage: Annotated[Path, _table("The parts that those tasks used.")],
    plan: Annotated[Path, _table("Tasks planned, by component, from this month on.")],
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Work out this month's order from the maintenance plan."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.maintenance.reader import MaintenanceFiles
    from hubplan.parts.maintenance.run import maintenance

    paths = (parts, tasks, usage, plan)
    files = MaintenanceFiles(*paths)
    run_and_save(lambda settings: maintenance(files, settings), paths, config, assignments, out)


def shutdown(
    parts: Annotated[
        Path, typer.Argument(metavar="PARTS", help="A row per part that an activity may need.")
    ],
    activities: Annotated[Path, _table("Each activity and its duration in days.")],
    precedences: Annotated[Path, _table("Which activity must finish before which.")],
    project: Annotated[Path | None, _table("The deadline and the cost of a day late.")] = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Decide which parts to buy before a shutdown."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.shutdown.reader import ShutdownFiles
    from hubplan.parts.shutdown.run import shutdown

    paths = (parts, activities, precedences, project)
    files = ShutdownFiles(*paths)
    run_and_save(lambda settings: shutdown(files, settings), paths, config, assignments, out)
