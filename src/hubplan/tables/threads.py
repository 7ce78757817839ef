"""Use several cores on large arrays. NumPy and Arrow let go of the interpreter while they work."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

WORTH_THREADS = 200_000  # rows
MOST_THREADS = 4


def map_in_threads(
    work: Callable[[Item], Result], items: Iterable[Item], rows: int
) -> list[Result]:
    """The results in order, or the first item's error. `rows` is the size of all the work."""
    if rows < WORTH_THREADS:
        return [work(item) for item in items]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        return list(pool.map(work, items))
