"""Where a plan comes from: an upload, an earlier run or the demo."""

import streamlit as st

from hubplan.app import current, show
from hubplan.app.session import Session
from hubplan.app.uploads import MOST_MEGABYTES
from hubplan.core.errors import HubplanError
from hubplan.render.blocks import Text
from hubplan.store.run_folders import list_runs
from hubplan.store.run_labels import draft_labels, run_labels

MOST_RUNS = 100
INTRODUCTION = (
    "hubplan forecasts the coming months' work from your order history, and tells you how many "
    "people to plan for."
)


def draw(session: Session) -> None:
    show.blocks(Text(INTRODUCTION, "lead"))
    with st.container(border=True):
        show.heading("Plan from your own export")
        show.note(
            "Order lines, or totals by day, week or month, as CSV, Excel or Parquet. Two years of "
            f"history is best. Several files may go at once, up to {MOST_MEGABYTES} MB each."
        )
        if uploader(session, afresh=True):
            current.go_to("data")
    with st.container():
        _drafts(session)
    earlier, demo = st.columns([3, 2], border=True)
    with earlier:
        _earlier(session)
    with demo:
        show.heading("Try the demo")
        show.note("A simulated hub with made-up orders. Nothing you do there touches real plans.")
        if st.button("Try the demo"):
            session.try_demo()
            current.go_to("decision")


def uploader(session: Session, label: str = "Your export", *, afresh: bool = False) -> bool:
    """Whether new files came. They replace the earlier ones, and the widget starts empty again."""
    files = st.file_uploader(label, accept_multiple_files=True, key=f"up{session.uploads_taken}")
    if not files:
        return False
    try:
        session.upload([(file.name, file.getvalue()) for file in files], afresh=afresh)
    except HubplanError as error:
        show.fault(error)
        return False
    session.uploads_taken += 1
    return True


def _drafts(session: Session) -> None:
    if not (labels := draft_labels(session.workspace)):
        return
    with st.container(border=True):
        show.heading("Carry on with a draft")
        draft = labels[st.selectbox("Last changed first", list(labels)[:MOST_RUNS])]
        with st.container(horizontal=True):
            if st.button("Carry on"):
                session.resume(draft.name)
                current.go_to("decision" if session.draft.trained else "data")
            with st.popover("Delete"):
                show.note("Its entries, scenarios and uploads go for good. Its plans stay.")
                if st.button("Delete this draft"):
                    session.delete(draft.name)
                    st.rerun()


def _earlier(session: Session) -> None:
    show.heading("Open an earlier plan")
    labels = run_labels(session.workspace, list_runs(session.workspace)[:MOST_RUNS])
    if not labels:
        show.note(
            "There are none yet. Plans made here, in a terminal or on a schedule appear here."
        )
        return
    chosen = st.selectbox("Newest first", list(labels), key="earlier")
    if st.button("Open this plan"):
        with show.explaining("That plan cannot be opened"):
            session.open(labels[chosen])
            current.go_to("decision")
