"""How the export was read, and what only the planner can fill in."""

from dataclasses import replace

import pandas as pd
import streamlit as st

from hubplan.app import current, downloads, next_export, show
from hubplan.app.entries import PLANNING_KEYS, TEAMS
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.fields import FIELDS, TEAM, TEAM_MONTH
from hubplan.app.labels import name_of
from hubplan.app.pages.start import uploader
from hubplan.app.plan_draft import PlanDraft
from hubplan.app.reading import Reading, flows_without_norm, norm_name
from hubplan.app.session import Session
from hubplan.app.widgets import bound
from hubplan.core.errors import InputError, detached
from hubplan.core.phrasing import listing
from hubplan.render.blocks import Bullets, Table, TableColumn, Text
from hubplan.reports.sections import reading as report
from hubplan.settings import Settings
from hubplan.settings.data import ANY_OTHER
from hubplan.settings.schema import known_keys
from hubplan.store.run_labels import hub_of
from hubplan.tables import csv_bytes
from hubplan.tables.names import quoted
from hubplan.workload.summary import finding_lines
from hubplan.workload.survey import Survey

MOST_NORMS, MOST_FINDINGS, MOST_COLUMNS = 40, 30, 30
MOST_TEAM_SIZES = 12
STATUSES = "data.non_production"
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
    reading, inputs = draft.reading(), EntryWidgets(draft, None)
    # Containers keep the fields in place while the messages above them come and go.
    with st.container():
        show.as_typed(Bullets("Done for you", draft.state.notices))
        _how_it_reads(draft, reading, session.settings)
        _confirm_statuses(draft, reading)
    with st.expander("Upload another export", expanded=not reading.survey.headers):
        if uploader(session, "It replaces this one. Undo brings this one back."):
            st.rerun()
    draft.needed_correcting |= bool(reading.fault and reading.survey.headers)
    with st.expander(
        "Correct the columns, dates, months or statuses", expanded=draft.needed_correcting
    ):
        _corrections(inputs, reading)
    with st.container():
        _fill_in(draft)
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
    _offer_excluded(plan.run.tables["excluded"], session.settings)


def _how_it_reads(draft: PlanDraft, reading: Reading, settings: Settings) -> None:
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
    _offer_excluded(excluded, settings)


def _offer_excluded(excluded: pd.DataFrame, settings: Settings) -> None:
    mark = settings.run.csv_byte_order_mark
    if len(excluded):
        downloads.offer(
            "Download the rows left out", "excluded.csv", lambda: csv_bytes(excluded, mark)
        )


def _confirm_statuses(draft: PlanDraft, reading: Reading) -> None:
    """Setting the statuses that are not work, even to the default, ends the warning."""
    asked = reading.workload and any(
        "all count as work" in one for one in finding_lines(reading.workload)
    )
    if asked and draft.entries.get(STATUSES) is None:
        usual = list(known_keys()[STATUSES].default)
        st.button(
            "Yes, these statuses are all work", on_click=draft.entries.put, args=(STATUSES, usual)
        )


def _corrections(inputs: EntryWidgets, reading: Reading) -> None:
    found = reading.survey
    headers = [header for header in found.headers if header]
    choices = {**{header: header for header in headers}, "": "There is none"}
    columns = [key for key in FIELDS if key.startswith("data.columns.")]
    months = sorted(set(map(str, reading.workload.table["month"]))) if reading.workload else []
    show.blocks(_first_rows(found))
    show.grid(columns[:6], lambda key: inputs.choice(key, choices))
    show.grid(["data.date_order", "data.decimal", "data.shape", "data.unit"], inputs.choice)
    show.grid(["data.start", "data.last_month"], inputs.text)
    inputs.several("data.one_off_months", months)
    inputs.words("data.non_production")
    with st.expander("Rarely needed"):
        show.grid(columns[6:], lambda key: inputs.choice(key, choices))
        rare = ["period", "week_date", "separator", "overlap", "duplicates", "missing_months"]
        show.grid([f"data.{name}" for name in (*rare, "norm_per")], inputs.choice)
        show.grid(["data.sheet", "data.encoding"], inputs.text)
        show.grid(["data.header_row", "data.max_excluded_share"], inputs.number)
        inputs.several("data.flow_columns", headers)


def _first_rows(found: Survey) -> Table:
    columns = [TableColumn(str(n), header) for n, header in enumerate(found.headers[:MOST_COLUMNS])]
    rows = [{str(n): cell for n, cell in enumerate(row)} for row in found.first_rows]
    return Table("The first rows of your file", columns, rows)


def _fill_in(draft: PlanDraft) -> None:
    with show.explaining("The published plan cannot be read"):
        if published := draft.published_plans():
            with st.container(horizontal=True, vertical_alignment="center"):
                pressed = st.button("Fill in from the published plan")
                show.context(f"Empty fields only, from {next_export.plans_named(published)}.", [])
            if pressed:
                draft.fill_in()
                st.rerun()


def _norms(draft: PlanDraft, inputs: EntryWidgets, found: Survey) -> None:
    key, flows = "data.norm_minutes", found.counted_flows
    if not flows:
        return
    show.heading("Norms")
    show.note(f"Your file counts {found.unit}s. How many minutes of work is one {found.unit}?")
    if len(flows) == 1 and not isinstance(draft.entries.get(key), dict):
        with st.columns(show.ACROSS)[0]:
            inputs.cell(key, ANY_OTHER, f"Minutes per {found.unit}", rest=ANY_OTHER)
        return
    other = draft.entries.cell(key, ANY_OTHER, ANY_OTHER)

    def norm(flow: str) -> None:
        show.heading("Every other flow" if flow == ANY_OTHER else flow, 3)
        hint = f"{other:g}" if other else ""
        inputs.cell(
            key, norm_name(draft.entries, flow), f"Minutes per {found.unit}", hint, ANY_OTHER
        )

    show.grid([*flows[:MOST_NORMS], ANY_OTHER], norm)


def _team_and_costs(session: Session, inputs: EntryWidgets) -> None:
    draft, sites = session.draft, session.sites
    own = EntryWidgets(draft, session.scope)
    show.heading("Team and costs")
    show.note("Grey figures are what hubplan assumes. You can try other costs after planning too.")

    def size(site: str) -> None:
        show.heading(site, 3)
        EntryWidgets(draft, site).number(TEAM)

    if len(sites) > 1:
        show.grid(sites if len(sites) <= MOST_TEAM_SIZES else [str(session.site)], size)
        with st.expander("The months to use for one site"):
            show.note(f"For {session.site}. Choose another site at the top of this page.")
            show.grid(["data.start", "data.last_month"], EntryWidgets(draft, session.scope).text)
        show.heading("For every site", 3)
        show.grid(COSTS, inputs.number)
    else:
        show.grid([TEAM, *COSTS], own.number)
    show.grid(["staffing.currency", "calendar.country"], inputs.text)
    name = bound("hub", draft.state.hub, lambda text: draft.set(hub=text.strip()))
    st.text_input("Name of this hub", max_chars=60, placeholder=hub_of(sites), width=320, **name)
    if own.entries.get(TEAM, own.site) is not None and (
        month := own.entries.get(TEAM_MONTH, own.site)
    ):
        show.note(f"The team size is that of {str(month)[:7]}. Later hires and leavers are added.")


def _carried_over(session: Session) -> None:
    """Name the entries that have no field here, so that a faulty one can be removed."""
    entries, start = session.draft.entries, session.draft.start
    shown = {*COSTS, TEAM, TEAM_MONTH, "staffing.currency"}
    unseen = {*PLANNING_KEYS, TEAMS, "scenarios"} - shown
    by_site = set(COSTS) if len(session.sites) > 1 else set()
    carried = [
        (site, key)
        for site, key in entries.differences(start)
        if key in unseen or (site and key in by_site)
    ]

    def drop() -> None:
        for site, key in carried:
            entries.restore(start, [key], site)

    if carried:
        names = dict.fromkeys(f"{site}: " * bool(site) + name_of(key) for site, key in carried)
        show.blocks(Text(f"The plan also takes what was set earlier: {listing(names, 20)}."))
        st.button("Leave these out", on_click=drop)


def _train(draft: PlanDraft, reading: Reading) -> None:
    if reading.fault:
        raise detached(reading.fault)
    if lacking := flows_without_norm(draft.entries, reading.survey):
        several = len(reading.survey.counted_flows) > 1
        flows = f" for {listing(map(quoted, lacking))}" if several else ""
        raise InputError(f"Fill in the minutes of work{flows}, under Norms.")
    draft.train()
