"""The report of `hubplan weeks`: which sections it has, and in what order."""

from dataclasses import replace
from datetime import timedelta
from pathlib import Path

from hubplan.core.phrasing import counted
from hubplan.render.blocks import Block, Bullets, Fold, Section, Text
from hubplan.render.html import write_html
from hubplan.reports.page import MOST_SITE_PAGES
from hubplan.reports.sections import overview, reading
from hubplan.reports.weeks import evidence, plan
from hubplan.reports.weeks.view import WeeksView, titled, weeks_views
from hubplan.results.record import Run


def write_weeks_report(run: Run, path: Path) -> None:
    sites = weeks_views(run)
    closing = [overview.unplanned_section(run), _reading(run)]
    if len(sites) == 1:
        write_html(path, titled(run, sites, [*site_sections(sites[0], _cautions(run)), *closing]))
        return
    blocks: list[Block] = [
        Text(headline(sites), "headline"),
        Bullets("Watch out", _cautions(run), "alert"),
        plan.sites_table(sites, MOST_SITE_PAGES),
    ]
    first = titled(run, sites, [Section("The week ahead", "The week ahead", blocks), *closing])
    further = (titled(run, [site], site_sections(site, [])) for site in sites[:MOST_SITE_PAGES])
    write_html(path, first, further)


def headline(sites: list[WeeksView]) -> str:
    booking = [site.advice.temp_days for site in sites if site.advice.temp_days]
    short = sum(site.advice.shortage_chance > site.advice.limit for site in sites)
    book = (
        f"Book {counted(sum(booking), 'person-day')} of temporary staff at "
        f"{counted(len(booking), 'site')}. "
    )
    risk = "No site runs a high risk of a short day."
    if short:
        risk = f"The risk of a short day is high at {short:,} of the {len(sites):,} sites."
    return book * bool(booking) + risk


def _cautions(run: Run) -> list[str]:
    """The alerts about the whole run, not one site."""
    found = len(run.tables["findings"])
    remarks = f"The data has {counted(found, 'remark')}. See 'How the data was read'."
    return [*overview.failures(run), *[remarks] * bool(found)]


def site_sections(site: WeeksView, cautions: list[str]) -> list[Section]:
    advice = site.advice
    monday, sunday, last = (str(advice.week + timedelta(days)) for days in (0, -1, 6))
    before = replace(plan.days_table(site, "", sunday, "The rest of the week under way"), note="")
    next_week: list[Block] = [
        Text(advice.sentence, "headline"),
        Text(advice.sooner, "alert"),
        Text(advice.later, "lead"),
        Bullets("Watch out", [*site.cautions, *cautions], "alert"),
        plan.first_week_table(site),
        Fold([plan.flows_table(site, monday, last)], "By flow"),
        before if advice.sooner else Fold([before], "The days before that"),
        Bullets("Assumed", advice.assumptions),
    ]
    by_day, weeks = plan.calendar(site), plan.weeks_table(site)
    calendar: list[Block] = [by_day, plan.weeks_chart(site)]
    calendar.append(Fold([weeks], "The figures for each week") if by_day else weeks)
    month: list[Block] = [Text(plan.month_sentence(site), "lead"), plan.months_table(site)]
    folded: list[Block] = [Text(f"The plan uses the {site.record.model} model.")]
    folded += [make(site) for make in evidence.EVIDENCE.values()]
    record: list[Block] = [Text(sentence) for sentence in evidence.track_record(site)]
    record += [evidence.record_chart(site), Fold(folded, "For data scientists")]
    return [
        Section("The week ahead", "The week ahead", next_week),
        Section(
            "Calendar", f"The next {counted(len(weeks.rows), 'week')}", calendar, new_sheet=True
        ),
        Section("Month", "The month to date", month),
        Section("Track record", "Track record", record),
    ]


def _reading(run: Run) -> Section:
    details: list[Block] = [
        Bullets("Understood", run.record.understood),
        reading.rows_left_out(run.tables["excluded"]),
    ]
    blocks: list[Block] = [reading.findings_table(run), Fold(details, "Files, columns and rows")]
    return Section("Data", "How the data was read", blocks)
