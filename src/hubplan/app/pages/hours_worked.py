"""Add the payroll, and see the norms that its hours show."""

from hubplan.app import current, show
from hubplan.app.entry_widgets import EntryWidgets
from hubplan.app.session import Session
from hubplan.reports.sections.hours_worked import hours_worked_section


def draw(session: Session) -> None:
    draft = session.draft
    show.note(
        "With the hours that were really worked, hubplan checks your norms, or learns them if you "
        "have none. The file has a row per month or week, with hours, and perhaps team, fte and "
        "amount. The plan is then made again."
    )
    if draft.uploads and not draft.training:
        EntryWidgets(draft, None).file("data.worked")
    elif draft.trained:
        show.note("To add a payroll, first upload the export on the Start page.")
    if plan := current.plan(session):
        show.section(hours_worked_section(plan.site))
