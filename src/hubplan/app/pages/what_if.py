"""Change an input, and see the new plan and its price. Nothing is trained."""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from hubplan.app import current, show
from hubplan.app.entries import OWN_PLAN
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.labels import change_words
from hubplan.app.pages import overrides
from hubplan.app.session import Session
from hubplan.app.widgets import select
from hubplan.core.phrasing import MONTH_NAMES, listing, month_name
from hubplan.planning.money import Money
from hubplan.render.blocks import Bullets, Text
from hubplan.render.formats import short_month
from hubplan.reports.sections import alternatives, team
from hubplan.reports.sections.decision import cautions, decision_tiles, doubt_blocks
from hubplan.reports.sections.forecast import adjustments_table
from hubplan.reports.site_view import SiteView
from hubplan.results.record import Run
from hubplan.settings.monthly import OTHER_MONTHS

ABSENCE = "staffing.absence"
MONTHS_AHEAD = 24


def draw(session: Session) -> None:
    if not current.has_forecast(session):
        return
    controls, outcome = st.columns([5, 6], gap="large")
    with outcome, st.container(key="outcome"):
        if plan := current.worked_out(session):
            _outcome(session, plan.site)
        show.in_view(plan.site.decision.sentence if plan else "There is no plan for these entries.")
    # A faulty entry leaves no plan, and yet its field must stay, for the months last shown.
    site = plan.site if plan else session.draft.last_view(session.site)
    with controls:
        _controls(session, site)


def _outcome(session: Session, site: SiteView) -> None:
    draft = session.draft
    headline = Text(site.decision.sentence, "headline")
    show.blocks(
        *show.for_the_app(doubt_blocks(site)), headline, decision_tiles(site), place="doubts"
    )
    cost = f"{site.cost(site.decision.changeable_cost)} over {site.decision.window_months} months"
    show.blocks(
        Text(f"Beyond the work itself, this plan is expected to cost {cost}."),
        Text(alternatives.own_plan_price(site), "alert"),
    )
    if changed := draft.entries.changed_since(draft.baseline, session.scope):
        entered = [change_words(key, draft.entries.get(key, session.scope)) for key in changed]
        prices = [
            _price("your last change", draft.before_last_change(), site),
            _price("all your changes", draft.trained, site),
        ]
        show.as_typed(Bullets("Your changes", [*entered, *filter(None, prices)]))
        with st.container(horizontal=True, vertical_alignment="center"):
            undo = (draft.baseline, changed, session.scope)
            st.button("Undo these changes", on_click=draft.entries.restore, args=undo)
            current.link("scenarios", "Save as a scenario")
            current.link("publish", "Publish")
    show.blocks(
        team.team_chart(site),
        adjustments_table(site),
        Bullets("Watch out", list(cautions(site)), "alert"),
        place="outcome",
    )


def _price(what: str, earlier: Run | None, site: SiteView) -> str | None:
    if not (then := earlier and earlier.record.sites[site.name].decision):
        return None
    now, money = site.decision, Money(then.money_per_minute, then.currency)
    words = (
        f"Before {what}: a team of {then.fte:,} in {month_name(then.month)}, at an expected cost "
        f"of {money.cost(then.changeable_cost)}."
    )
    if (then.money_per_minute, then.window_months) != (now.money_per_minute, now.window_months):
        return words
    extra = now.changeable_cost - then.changeable_cost
    if abs(extra) < 1:
        return f"{words} It costs the same now."
    return f"{words} It is now {money.cost(abs(extra))} {'less' if extra < 0 else 'more'}."


def _controls(session: Session, site: SiteView) -> None:
    inputs = EntryWidgets(session.draft, session.scope)
    if len(session.sites) > 1:
        show.heading(f"Changes for {site.name}", 3)
    show.note("Type a figure and press Enter. The plan follows at once.")
    months = [row["month"] for row in site.months]
    costs, people, limits, work, own = st.tabs(["Costs", "Team", "Limits", "Overrides", "Own plan"])
    with costs:
        _pairs(inputs, "under_cost", "over_cost", "train_cost", "release_cost", "fte_month_cost")
        with st.expander("Overtime and temporary staff"):
            show.note("Give the premium first, then how much you can get.")
            _pairs(inputs, "overtime_cost", "overtime_share", "temp_cost", "temp_fte")
    with people:
        _team(inputs, months)
    with limits:
        _pairs(inputs, "min_fte", "max_fte", "max_hires", "notice_days", "max_shortage_chance")
        inputs.switch("staffing.allow_releases")
    with work:
        overrides.draw(session, months, site.decision.month)
        with st.expander("Extra work in every month, and backlog"):
            inputs.number("adjust.extra_growth")
            inputs.number("adjust.backlog_minutes")
    with own:
        _own_plan(inputs, site)


def _pairs(inputs: EntryWidgets, *names: str) -> None:
    show.grid([f"staffing.{name}" for name in names], inputs.number, 2)


def _by_month(
    inputs: EntryWidgets, key: str, hints: dict[str, str], rest: str | None = None
) -> None:
    if isinstance(inputs.entries.get(key, inputs.site), str):
        show.note("This comes from a file in the settings. An entry here replaces that file.")
    show.grid(
        list(hints), lambda month: inputs.cell(key, month, _label(month), hints[month], rest), 3
    )


def _label(month: str) -> str:
    return short_month(month) if month[0].isdigit() else f"Every {month}"


def _team(inputs: EntryWidgets, months: Sequence[str]) -> None:
    _pairs(inputs, "current_fte", "minutes_per_fte")
    if inputs.entries.get("staffing.minutes_per_day", inputs.site):
        show.note("The settings give the productive time per working day, and that figure counts.")
    left, right = st.columns(2, vertical_alignment="bottom")
    with left:
        inputs.cell(ABSENCE, OTHER_MONTHS, "Absence (%)", "0 (assumed)", OTHER_MONTHS)
    with right:
        inputs.number("staffing.attrition_rate")

    def usual(month: str) -> str:
        names = (short_month(month)[:3] if month[0].isdigit() else month, OTHER_MONTHS)
        shares = (inputs.entries.cell(ABSENCE, name, OTHER_MONTHS, inputs.site) for name in names)
        return f"{100 * next((share for share in shares if share is not None), 0):g}"

    with st.expander("Absence in single months (%)"):
        ahead = map(str, pd.period_range(months[0], periods=MONTHS_AHEAD, freq="M"))
        every = {_label(one): one for one in (*ahead, *(name[:3] for name in MONTH_NAMES))}
        given, state = inputs.entries.get(ABSENCE, inputs.site), st.session_state
        chosen = state.get("absent in") if state.get("absent in") in every else next(iter(every))
        select(
            "For which month",
            "absence",
            list(every),
            str(chosen),
            lambda new: state.update({"absent in": new}),
        )
        filled = [one for one in given if one != OTHER_MONTHS] if isinstance(given, dict) else []
        shown = sorted({every[str(chosen)], *filled})
        _by_month(inputs, ABSENCE, {month: usual(month) for month in shown}, OTHER_MONTHS)
    for key, title in (
        ("staffing.trainees", "Trainees, by the month that they start work"),
        ("staffing.leavers", "Leavers, by their first month away"),
    ):
        with st.expander(title):
            show.note("Left empty, they come from the published plans. Otherwise list them all.")
            _by_month(inputs, key, dict.fromkeys(months[1:], ""))


def _own_plan(inputs: EntryWidgets, site: SiteView) -> None:
    show.note(
        "Type the team that you have in mind, to see what it costs against the recommendation. "
        "An empty month keeps the team of the month before."
    )
    entries = inputs.entries
    advised = {row["month"]: row["fte"] for row in site.months if row["status"] != "committed"}
    if isinstance(listed := entries.get(OWN_PLAN, inputs.site), list):
        show.note(f"Your settings give {listing(listed, 24)}. An entry here replaces that list.")
    _by_month(inputs, OWN_PLAN, {month: f"advised: {fte}" for month, fte in advised.items()})
    if entries.own(OWN_PLAN, inputs.site):
        st.button("Clear my plan", on_click=entries.put, args=(OWN_PLAN, None, inputs.site))
