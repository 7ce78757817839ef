"""Options and output that all commands share. Nothing heavy is imported here."""

import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

MOST_WARNINGS, WIDTH = 15, 100
SOME_SITES_FAILED = 3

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


def warn_of_first(warnings: Sequence[str], record: Path) -> None:
    """`record` is the run.json that holds them all."""
    for warning in warnings[:MOST_WARNINGS]:
        warn(warning)
    if more := len(warnings[MOST_WARNINGS:]):
        warn(f"{more} more are in {record}.")


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH)


def bullet(text: str) -> str:
    return textwrap.fill(text, WIDTH, initial_indent="- ", subsequent_indent="  ")
