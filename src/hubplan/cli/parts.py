"""The `parts` commands."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from hubplan.cli.common import Assignments, Config, Out

app = typer.Typer(help="Spare parts: their demand and their stock.", no_args_is_help=True)

DemandFile = Annotated[
    Path, typer.Argument(help="Part, month and quantity; or part and a column per month.")
]
Installed = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The fitted units, with install and removal dates."),
]
Model = Annotated[
    str,
    typer.Option(
        metavar="NAME",
        help="fill-rate (recommended), base-stock, lost-sales, emergency, backorders, "
        "network or reorder-point.",
    ),
]


@app.command()
def demo(config: Config = None, assignments: Assignments = None, out: Out = None) -> None:
    """Run every parts command on simulated input."""
    from hubplan.cli.parts_output import show, tell
    from hubplan.core.folders import check_destination
    from hubplan.parts.saving import save_parts_run
    from hubplan.runs import parts_demo as demo
    from hubplan.settings.load import checked_settings, read_changes

    # A real hub's hubplan.toml would not fit, so only a named one is read.
    settings = checked_settings(read_changes(config, assignments or []))
    folder = out or settings.run.workspace / "reports" / "parts-demo"
    check_destination(folder, [])
    run = demo.demo(settings, folder, tell)
    show(run, save_parts_run(run, folder))


@app.command()
def forecast(
    demand: DemandFile,
    installed: Installed = None,
    planned_changes: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Installs and discards to come.")
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Forecast each part's demand, by the method that suits it."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.demand.forecast import forecast
    from hubplan.parts.demand.reader import ForecastFiles

    files = demand, installed, planned_changes
    run_and_save(
        lambda given: forecast(ForecastFiles(*files), given), files, config, assignments, out
    )


@app.command()
def backtest(
    demand: DemandFile,
    installed: Installed = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Score every method on past months, by demand class."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.demand.backtest import backtest
    from hubplan.parts.demand.reader import ForecastFiles

    files = demand, installed
    run_and_save(
        lambda given: backtest(ForecastFiles(*files), given), files, config, assignments, out
    )


@app.command()
def lifetime(
    file: Annotated[Path, typer.Argument(help="Time, failed and count; or the fitted units.")],
    demand: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The units' demand, for when failures go unrecorded."),
    ] = None,
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Fit a Weibull lifetime law per part, and print it as CSV."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.lifetime.run import lifetime

    work = partial(lifetime, file, demand=demand)
    run_and_save(work, [file, demand], config, assignments, out, table="lifetime_laws")


@app.command()
def returns(
    issues: Annotated[Path, typer.Argument(help="Order lines, with what became of each.")],
    config: Config = None,
    assignments: Assignments = None,
    out: Out = None,
) -> None:
    """Find the demand that remains once unused parts have come back."""
    from hubplan.cli.parts_output import run_and_save
    from hubplan.parts.returns.run import returns

    run_and_save(partial(returns, issues), [issues], config, assignments, out)


def _table(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description, show_default=False)


@app.command()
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


@app.command()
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


@app.command()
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
