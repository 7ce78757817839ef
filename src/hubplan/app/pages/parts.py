"""Spare parts: from two files and a target to the curve and the list of levels."""

from functools import partial
from typing import Any

import streamlit as st

from hubplan.app import downloads, show
from hubplan.app.inputs import bound, number_field
from hubplan.app.parts_draft import DEMAND, PARTS, PartsDraft
from hubplan.app.session import Session
from hubplan.parts.report_rows import MOST_ROWS
from hubplan.parts.result import PartsRun
from hubplan.parts.saving import write_report, write_workbook
from hubplan.parts.stock import lists, report
from hubplan.parts.stock.base_stock.methods import METHODS
from hubplan.render.blocks import Bullets, Fold, Table, Text
from hubplan.tables import csv_text

FILES = {
    PARTS: (
        "Your parts",
        "A row per part: part, unit_price and lead_time_days (or months). With on_hand, "
        "you also get an order list.",
    ),
    DEMAND: ("Their demand", "Rows of part, date and quantity, or a column per month."),
}
MODELS = {
    "fill-rate": "The most service for the money (recommended)",
    "base-stock": "Each part gets the same protection",
    "lost-sales": "One target; a shortage is supplied elsewhere",
    "emergency": "One target; a shortage is flown in",
    "backorders": "One target; a shortage waits for the supplier",
}
TARGETS = {
    "base-stock": "Lead times without a shortage (%)",
    "emergency": "Mean wait per unit (days)",
}


def draw(session: Session) -> None:
    if "parts" not in st.session_state:
        st.session_state["parts"] = PartsDraft(session.settings, session.scratch)
    draft: PartsDraft = st.session_state["parts"]
    for kind, column in zip(FILES, st.columns(2, border=True), strict=True):
        with column:
            _file(draft, kind)
    if PARTS not in draft.files:
        st.button("Try simulated parts", on_click=draft.try_example)
        return
    _choices(draft)
    if DEMAND not in draft.files and draft.model in ("fill-rate", "base-stock"):
        show.blocks(Text("Now add their demand.", "lead"))
        return
    with st.spinner("Setting levels, and testing them on the last months…"):
        run = draft.result()
    _result(run)


def _file(draft: PartsDraft, kind: str) -> None:
    label, hint = FILES[kind]
    if name := draft.name_of(kind):
        with st.container(horizontal=True, vertical_alignment="center"):
            show.context(f"{label}: {name}", ["Simulated data"] * draft.simulated)
            st.button("Remove", key=f"remove-{kind}", on_click=draft.remove, args=(kind,))
    elif file := st.file_uploader(label, key=f"{kind}{draft.uploads_taken}"):
        draft.upload(kind, file.name, file.getvalue())
        st.rerun()
    else:
        show.note(hint)


def _choices(draft: PartsDraft) -> None:
    def kept(name: str) -> dict[str, Any]:
        return bound(f"parts-{name}", getattr(draft, name), partial(setattr, draft, name))

    def number(label: str, name: str) -> None:
        def write(typed: float | None) -> None:
            if typed is not None:
                setattr(draft, name, typed)

        number_field(label, f"parts-{name}", getattr(draft, name), write)

    model, target, method = st.columns([3, 2, 2])
    model.selectbox("Situation", list(MODELS), format_func=MODELS.__getitem__, **kept("model"))
    label, waits = TARGETS.get(draft.model, "Units served at once (%)"), draft.model == "emergency"
    with target:
        number(label, "wait_days" if waits else "percent")
    if draft.model == "base-stock":
        method.selectbox("Method", METHODS, **kept("method"))
    elif draft.model == "fill-rate":
        with method:
            write = partial(setattr, draft, "budget")
            number_field("Most stock value (optional)", "parts-budget", draft.budget, write)
    else:
        with method:
            number("Times the past peak (`parts.growth_high`)", "growth")


def _result(run: PartsRun) -> None:
    first, *rest = run.record.summary
    show.blocks(Text(first, "headline"), *report.key_figures(run), Bullets("", rest))
    with st.container(horizontal=True):
        for label, name, content in (
            ("Download the list", "stock_levels.csv", partial(_csv, run, "stock_levels")),
            *[("Download the orders", "orders.csv", partial(_csv, run, "orders"))]
            * ("orders" in run.tables),
            (
                "Workbook",
                "parts.xlsx",
                partial(downloads.written, write_workbook, run, "parts.xlsx"),
            ),
            ("Report", "report.html", partial(downloads.written, write_report, run, "report.html")),
        ):
            kind: Any = "primary" if name.endswith(".csv") else "secondary"
            st.download_button(label, content, name, on_click="ignore", type=kind)
    show.blocks(
        Bullets("Check these", run.record.warnings, "alert"),
        report.curve_chart(run),
        report.promise_table(run),
        Fold([_top(lists.orders_table(run), "orders")], "The orders"),
        Fold([_top(lists.levels_table(run), "levels")], "The levels"),
        Fold([Bullets("", run.record.understood)], "How the files were read"),
    )


def _top(table: Table, name: str) -> Table:
    """Without the search, whose script only the report has."""
    rows = [*table.rows, *table.more_rows]
    note = f"The download has all {len(rows):,} {name}." * (len(rows) > MOST_ROWS)
    return Table(table.title, table.columns, rows[:MOST_ROWS], note)


def _csv(run: PartsRun, stem: str) -> bytes:
    return csv_text(run.tables[stem]).encode()
