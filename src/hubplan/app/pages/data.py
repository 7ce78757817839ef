"""How the export was read, and what only the planner can fill in."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import pandas as pd
import streamlit as st

from hubplan.app import current, show
from hubplan.app.fields import FIELDS, TEAM, TEAM_MONTH
from hubplan.app.inputs import EntryWidgets
from hubplan.app.labels import name_of
from hubplan.app.pages.start import uploader
from hubplan.app.plan_draft import PlanDraft, Reading
from hubplan.app.session import Session
from hubplan.core.errors import InputError, detached
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Bullets, Table, TableColumn, Text
from hubplan.reports.sections import reading as report
from hubplan.settings.data import ANY_OTHER
from hubplan.store.run_folders import list_runs
from hubplan.tables import csv_text
from hubplan.tables.names import quoted
from hubplan.workload.summary import finding_lines
from hubplan.workload.survey import Survey

MOST_NORMS, MOST_FINDINGS, MOST_COLUMNS = 40, 30, 30
ACROSS = 4
COSTS = [
    "staffing.minutes_per_fte", "staffing.minutes_per_day", "staffing.fte_month_cost",
    "staffing.under_cost", "staffing.over_cost", "staffing.train_cost", "staffing.release_cost",
    "staffing.lead_months",
]  # fmt: skip


def draw(session: Session) -> None:
    draft = session.draft
    if draft.training or draft.uploads is None:
        _as_it_was_read(session)
        return
    session.forget_absent_sites()
    reading, inputs = draft.reading(), EntryWidgets(draft.entries, None)
    # Containers keep the fields in place while the messages above them come and go.
    with st.container():
        _how_it_reads(draft, reading)
    with st.expander("Upload another export", expanded=not reading.survey.headers):
        if uploader(session, "It replaces this one. Your entries stay."):
            st.rerun()
    draft.needed_correcting |= bool(reading.fault and reading.survey.headers)
    with st.expander(
        "Correct the columns, dates, months or statuses", expanded=draft.needed_correcting
    ):
        _corrections(inputs, reading)
    with st.container():
        _copy_settings(session)
    with st.container():
        _norms(draft, inputs, reading.survey)
    _team_and_costs(session, inputs)
    with st.container():
        _carried_over(session)
    if st.button("Make the plan", type="primary"):
        with show.explaining("No plan can be made yet"):
            _train(draft, reading)
            current.go_to("decision")


def _as_it_was_read(session: Session) -> None:
    if not (plan := current.plan(session)):
        return
    show.note("To read an export differently, upload it on the Start page.")
    show.section(report.reading_section(plan.run, plan.site))
    _offer_excluded(plan.run.tables["excluded"])


def _how_it_reads(draft: PlanDraft, reading: Reading) -> None:
    show.heading("How your file was read")
    if (workload := reading.workload) is None:
        show.fault(reading.fault or "", "hubplan cannot use this file as it is")
        return
    sentences = [draft.named(one) for one in workload.understood if "norm_minutes" not in one]
    excluded = workload.excluded.assign(file=workload.excluded["file"].astype("category"))
    excluded["file"] = excluded["file"].map(draft.named)
    findings = [draft.named(line) for line in finding_lines(workload)]
    if more := len(findings[MOST_FINDINGS:]):
        findings[MOST_FINDINGS:] = [f"The plan's report has {more:,} more."]
    show.blocks(
        Bullets("Check that this is right", sentences),
        Bullets("Worth a look", findings, "alert"),
        replace(report.rows_left_out(excluded), note=""),
    )
    _offer_excluded(excluded)


def _offer_excluded(excluded: pd.DataFrame) -> None:
    if len(excluded):
        st.download_button(
            "Download the rows left out",
            lambda: csv_text(excluded),
            "excluded.csv",
            "text/csv",
            on_click="ignore",
        )


def _corrections(inputs: EntryWidgets, reading: Reading) -> None:
    found = reading.survey
    headers = [header for header in found.headers if header]
    choices = {**{header: header for header in headers}, "": "There is none"}
    columns = [key for key in FIELDS if key.startswith("data.columns.")]
    months = sorted(set(map(str, reading.workload.table["month"]))) if reading.workload else []
    show.blocks(_first_rows(found))
    _grid(columns[:6], lambda key: inputs.choice(key, choices))
    _grid(["data.date_order", "data.decimal", "data.shape", "data.unit"], inputs.choice)
    _grid(["data.start", "data.last_month"], inputs.text)
    inputs.several("data.one_off_months", months)
    inputs.words("data.non_production")
    with st.expander("Rarely needed"):
        _grid(columns[6:], lambda key: inputs.choice(key, choices))
        rare = ["period", "week_date", "separator", "overlap", "duplicates", "missing_months"]
        _grid([f"data.{name}" for name in (*rare, "norm_per")], inputs.choice)
        _grid(["data.sheet", "data.encoding"], inputs.text)
        _grid(["data.header_row", "data.max_excluded_share"], inputs.number)
        inputs.several("data.flow_columns", headers)


def _first_rows(found: Survey) -> Table:
    columns = [TableColumn(str(n), header) for n, header in enumerate(found.headers[:MOST_COLUMNS])]
    rows = [{str(n): cell for n, cell in enumerate(row)} for row in found.first_rows]
    return Table("The first rows of your file", columns, rows)


def _copy_settings(session: Session) -> None:
    runs = list_runs(session.workspace)
    explanation = "Its columns, norms, costs and limits, but not its team size or overrides."
    if runs and st.button("Fill in from the latest plan", help=explanation):
        with show.explaining("The latest plan cannot be opened"):
            session.copy_settings(runs[0])
            st.rerun()


def _norms(draft: PlanDraft, inputs: EntryWidgets, found: Survey) -> None:
    key, flows = "data.norm_minutes", found.counted_flows
    if not flows:
        return
    show.heading("Norms")
    show.note(f"Your file counts {found.unit}s. How many minutes of work is one {found.unit}?")
    if len(flows) == 1 and not isinstance(draft.entries.get(key), dict):
        with st.columns(ACROSS)[0]:
            inputs.cell(key, ANY_OTHER, f"Minutes per {found.unit}", rest=ANY_OTHER)
        return
    other = draft.entries.cell(key, ANY_OTHER, ANY_OTHER)

    def norm(flow: str) -> None:
        show.heading("Every other flow" if flow == ANY_OTHER else flow, 3)
        hint = f"{other:g}" if other else ""
        inputs.cell(key, draft.norm_name(flow), f"Minutes per {found.unit}", hint, ANY_OTHER)

    _grid([*flows[:MOST_NORMS], ANY_OTHER], norm)


def _team_and_costs(session: Session, inputs: EntryWidgets) -> None:
    own = EntryWidgets(session.draft.entries, session.scope)
    show.heading("Team and costs")
    show.note("Grey figures are what hubplan assumes. You can try other costs after planning too.")
    if len(session.sites) > 1:
        with st.container(border=True):
            show.heading(f"Only for {session.site}", 3)
            show.note("Choose another site at the top of this page.")
            team, start, last = st.columns(3, vertical_alignment="bottom")
            with team:
                own.number(TEAM)
            for column, key in ((start, "data.start"), (last, "data.last_month")):
                with column:
                    own.text(key)
        show.heading("For every site", 3)
        _grid(COSTS, inputs.number)
    else:
        _grid([TEAM, *COSTS], own.number)
    _grid(["staffing.currency", "calendar.country"], inputs.text)
    if own.entries.get(TEAM, own.site) is not None and (
        month := own.entries.get(TEAM_MONTH, own.site)
    ):
        show.note(f"The team size is that of {str(month)[:7]}. Later hires and leavers are added.")


def _carried_over(session: Session) -> None:
    """Without this, an entry that stops the training could not be reached."""
    several = len(session.sites) > 1
    shown = {(None if several else session.scope, key) for key in COSTS}
    shown |= set(product(session.sites if several else [session.scope], (TEAM, TEAM_MONTH)))
    if carried := session.carried_over({*shown, (None, "staffing.currency")}):
        names = dict.fromkeys(
            "Scenarios" if key == "scenarios" else name_of(TEAM if key == TEAM_MONTH else key)
            for _, key in carried
        )
        show.blocks(Text(f"The plan also takes what you set earlier: {listing(names, 20)}."))
        st.button("Leave these out", on_click=session.drop, args=(carried,))


def _train(draft: PlanDraft, reading: Reading) -> None:
    if reading.fault:
        raise detached(reading.fault)
    if lacking := draft.flows_without_norm(reading.survey):
        several = len(reading.survey.counted_flows) > 1
        flows = f" for {listing(map(quoted, lacking))}" if several else ""
        raise InputError(f"Fill in the minutes of work{flows}, under Norms.")
    draft.train()


def _grid(names: Sequence[str], widget: Callable[[str], None]) -> None:
    for first in range(0, len(names), ACROSS):
        columns = st.columns(ACROSS, vertical_alignment="bottom")
        for column, name in zip(columns, names[first : first + ACROSS], strict=False):
            with column:
                widget(name)
