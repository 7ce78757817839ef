"""A what-if in the app against a full run, on the simulated hub at default settings.

Run `python -m benchmarks.what_if`. Times are on the clock.
"""

import logging
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from streamlit.testing.v1 import AppTest

from benchmarks.environment import verdict
from hubplan.app.session import Session
from hubplan.settings import load_settings
from hubplan.workload.simulated import write_demo

TARGET = 0.08
COSTS = (4.0, 5.0, 6.0, 7.0, 8.0)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def _what_if_page() -> None:
    import streamlit as st

    from hubplan.app import main

    st.session_state["pages"] = {name: st.Page(st.empty, url_path=name) for name in main.PAGES}
    main.draw_page(main.PAGES["what-if"], st.session_state["session"])


def app(orders: Path, config: Path) -> tuple[float, float]:
    """From an upload to its plan, and from a typed cost to the redrawn page, on the server."""
    folder = orders.parent
    session = Session(load_settings(config, [f"run.workspace='{folder}'"]), folder)
    session.upload([(orders.name, orders.read_bytes())])
    draft = session.draft

    def train() -> None:
        draft.train()
        draft.training.finished.wait()
        draft.collect()

    full, changes = seconds(train), []
    page = AppTest.from_function(_what_if_page, default_timeout=60)
    page.session_state["session"] = session
    page.run()
    for cost in COSTS:
        field = next(one for one in page.text_input if "under_cost" in str(one.key))
        changes.append(seconds(field.set_value(str(cost)).run))
        if not page.get("plotly_chart") or draft.result().settings.staffing.under_cost != cost:
            raise SystemExit("The page did not show the plan for the new cost.")
    return full, statistics.median(changes)


def main() -> int:
    logging.disable(logging.WARNING)  # Streamlit's, that it runs without a server
    with TemporaryDirectory() as folder:
        full, change = app(*write_demo(Path(folder)))
    name = f"the app's what-if / its full run ({change:.2f} s / {full:.1f} s)"
    return int(verdict(name, change / full, most=TARGET))


if __name__ == "__main__":
    sys.exit(main())
