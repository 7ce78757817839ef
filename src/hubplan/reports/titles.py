"""The heading of a report: its subject, its sites, its dates and its warning badges."""

from collections.abc import Sequence

from hubplan.core.phrasing import day_name
from hubplan.render.blocks import Page, Section
from hubplan.results.record import Run
from hubplan.tables.names import WHOLE


def page_about(
    subject: str,
    run: Run,
    sites: Sequence[str],
    sections: Sequence[Section],
    *,
    data_up_to: str | None,
    for_the_past: bool = False,
) -> Page:
    name = sites[0] if len(sites) == 1 else f"{len(sites):,} sites"
    subtitle = f"Made by hubplan on {day_name(run.record.created.astimezone().date())}"
    labels = {"Simulated data": run.record.simulated, "A plan for the past": for_the_past}
    return Page(
        subject if name == WHOLE else f"{subject}: {name}",
        f"{subtitle}, from data up to {data_up_to}" if data_up_to else subtitle,
        sections,
        [text for text, applies in labels.items() if applies],
    )
