"""Spare parts: from two files and a target to the curve and the list of levels."""

from functools import partial

import streamlit as st

from hubplan.app import downloads, show
from hubplan.app.fields import FIELDS
from hubplan.app.history import DraftHistory
from hubplan.app.parts_draft import DEMAND, PARTS, PartsDraft
from hubplan.app.session import Session
from hubplan.app.widgets import number_field, select
from hubplan.parts.report_rows import MOST_ROWS
from hubplan.parts.result import PartsRun
from hubplan.parts.saving import write_report, write_workbook
from hubplan.parts.stock import lists, report
from hubplan.parts.stock.base_stock.methods import METHODS
from hubplan.render.blocks import Bullets, Fold, Table, Text
from hubplan.tables import csv_bytes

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
    # It is never saved: it keeps this page's refused entries from holding up a staffing plan.
    holder = st.session_state.setdefault("parts entries", DraftHistory(draft.scratch, {}))

    def choose(label: str, name: str, options: dict[str, str]) -> None:
        by_words = {words: value for value, words in options.items()}
        select(
            label, f"parts-{name}", list(by_words), options[getattr(draft, name)],
            lambda words: setattr(draft, name, by_words[words]),
        )  # fmt: skip

    def number(label: str, name: str) -> None:
        def write(typed: float | None) -> None:
            if typed is not None:
                setattr(draft, name, typed)

        number_field(label, f"parts-{name}", getattr(draft, name), write, holder=holder)

    model, target, method = st.columns([3, 2, 2])
    with model:
        choose("Situation", "model", MODELS)
    label, waits = TARGETS.get(draft.model, "Units served at once (%)"), draft.model == "emergency"
    with target:
        number(label, "wait_days" if waits else "percent")
    if draft.model == "base-stock":
        with method:
            choose("Method", "method", {name: name for name in METHODS})
    elif draft.model == "fill-rate":
        with method:
            write, label = partial(setattr, draft, "budget"), FIELDS["parts.budget"].label
            number_field(label, "parts-budget", draft.budget, write, holder=holder)
    else:
        with method:
            number(FIELDS["parts.growth_high"].label, "growth")


def _result(run: PartsRun) -> None:
    first, *rest = run.record.summary
    show.blocks(Text(first, "headline"), *report.key_figures(run), Bullets("", rest))
    with st.container(horizontal=True):
        downloads.offer("Download the list", "stock_levels.csv", partial(_csv, run, "stock_levels"))
        if "orders" in run.tables:
            downloads.offer("Download the orders", "orders.csv", partial(_csv, run, "orders"))
        downloads.offer_written("Workbook", "parts.xlsx", write_workbook, run)
        downloads.offer_written("Report", "report.html", write_report, run)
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
    return csv_bytes(run.tables[stem], run.settings.run.csv_byte_order_mark)
