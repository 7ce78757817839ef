"""The `parts` commands."""

import typer

from hubplan.cli import parts_demand, parts_stock
from hubplan.cli.common import Assignments, Config, Out

app = typer.Typer(help="Spare parts: their demand and their stock.", no_args_is_help=True)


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


app.command()(parts_demand.forecast)
app.command()(parts_demand.backtest)
app.command()(parts_demand.lifetime)
app.command()(parts_demand.returns)
app.command()(parts_stock.stock)
app.command()(parts_stock.maintenance)
app.command()(parts_stock.shutdown)
