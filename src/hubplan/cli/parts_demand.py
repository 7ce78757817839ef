"""The `parts` commands about demand."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from hubplan.cli.common import Assignments, Config, Out

DemandFile = Annotated[
    Path, typer.Argument(help="Part, month and quantity; or part and a column per month.")
]
Installed = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The fitted units, with install and removal dates."),
]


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
