"""Options and output that all commands share. Nothing heavy is imported here."""

import sys
from pathlib import Path
from typing import Annotated

import typer

Files = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="[FILE...]",
        help="Exports of the workload, or a folder [default: the rows of database.query].",
    ),
]
Config = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="Settings [default: hubplan.toml, if present]."),
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change one setting. Repeat it for more."),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Put the run's files directly in this folder."),
]


def warn(message: str) -> None:
    print(f"Warning: {message}", file=sys.stderr)
