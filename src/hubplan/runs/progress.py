"""Show how far a run is, on a terminal, in a log or in a notebook."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from hubplan.runs.runner import Runner

MOST_LINES = 10


def in_notebook() -> bool:
    return "ipykernel" in sys.modules


@contextmanager
def showing_progress() -> Iterator[Runner]:
    """A line for each stage. On a terminal it counts up; a log gets a line for each tenth."""
    if in_notebook() or not sys.stderr.isatty():
        yield Runner(partial(_log_progress, set()))
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID, TimeElapsedColumn

    columns = "{task.description}", MofNCompleteColumn(), TimeElapsedColumn()
    lines: dict[str, TaskID] = {}
    with Progress(*columns, console=Console(stderr=True)) as bars:

        def show(what: str, done: int, total: int) -> None:
            for task in bars.tasks:  # a stage of one part tells only of its start
                if task.total == 1 and task.description != what:
                    bars.update(task.id, completed=1)
            if what not in lines:
                lines[what] = bars.add_task(what)
            bars.update(lines[what], completed=done, total=total)

        yield Runner(show)
        for task in bars.tasks:
            bars.update(task.id, completed=task.total)


def _log_progress(logged: set[tuple[str, int]], what: str, done: int, total: int) -> None:
    stream = sys.stdout if in_notebook() else sys.stderr  # a notebook shows stderr as an error
    if done == 0:
        print(f"{what}...", file=stream)
    elif total > MOST_LINES and (tenth := done * 10 // total) and (what, tenth) not in logged:
        logged.add((what, tenth))  # a batch starts with the count at which the last one ended
        print(f"{what}: {done} of {total}", file=stream)
