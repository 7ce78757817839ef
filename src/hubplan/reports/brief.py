"""brief.html: at most two A4 pages for whoever signs, in people, hours and money."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hubplan.core.errors import Setting
from hubplan.core.phrasing import chance, counted, listing
from hubplan.planning.doubts.doubt import Doubt
from hubplan.planning.events import ALLOWS_FOR
from hubplan.planning.for_signing import RECOMMENDED
from hubplan.planning.phrases import month_span
from hubplan.render.blocks import (
    Bar,
    BarChart,
    Block,
    Bullets,
    Row,
    Section,
    Table,
    TableColumn,
    Text,
)
from hubplan.render.formats import HOURS, is_missing, short_month
from hubplan.render.html import write_html
from hubplan.reports import columns as col
from hubplan.reports.page import titled
from hubplan.reports.sections import explanation, overview, track_record
from hubplan.reports.sections.decision import decision_tiles
from hubplan.reports.site_view import SiteView, grouped
from hubplan.results.record import Run
from hubplan.settings.declared import sentence_parts
from hubplan.staffing.fte import headcount

MOST_MONTHS, MOST_SITES, MOST_DOUBTS, MOST_ALERTS = 6, 12, 2, 2
PLAIN_DOUBTS = {
    "team-size": "The size of today's team is in doubt.",
    "calendar": "The work follows the working days, and people's time may do so too.",
    "counted-twice": "A rise in the work may have been counted twice.",
}
"""For the doubts whose own words name a setting."""


def write_brief(run: Run, sites: list[SiteView], path: Path) -> None:
    blocks = _one_site(sites[0]) if len(sites) == 1 else _many_sites(sites)
    if unplanned := [name for name, site in run.record.sites.items() if not site.decision]:
        blocks.insert(1, Text(f"No plan was made for {listing(unplanned, 5)}.", "alert"))
    page = titled(run, sites, [Section("", "The decision", blocks)])
    write_html(path, page, scripts=False)


def _one_site(site: SiteView) -> list[Block]:
    decision = site.decision
    alerts = [_plain(alert.message) for alert in site.record.alerts]
    why = [explanation.summary(site)] if site.rows("explanation") else []
    why += [one for one in decision.assumptions if one.startswith(ALLOWS_FOR)]
    return [
        Text(decision.sentence, "headline"),
        Text(decision.advised, "lead"),
        Bullets("Still in doubt", _at_most(map(_doubt, site.record.doubts), MOST_DOUBTS), "alert"),
        decision_tiles(site),
        Text(_plain(decision.teams or "")),
        Bullets("Watch out", _at_most(filter(None, alerts), MOST_ALERTS), "alert"),
        _work_chart([site]),
        Bullets("The wage bill", list(_wage_bill([site]))),
        Bullets("One person more or fewer", list(_one_more_or_fewer(site))),
        Bullets("Why that much work", why),
        _past_plans(site),
    ]


def _many_sites(sites: Sequence[SiteView]) -> list[Block]:
    table = overview.sites_table(sites)
    shown = [one for one in table.columns if one.key != "flags"]
    title = "The most urgent sites" if sites[MOST_SITES:] else table.title
    doubts = (f"{site.name}: {_doubt(one)}" for site in sites for one in site.record.doubts)
    own = [site.name for site in sites if site.decision.advised]
    return [
        Text(overview.headline(sites), "headline"),
        Text(f"The planner chose the team at {listing(own, 5)}." if own else None, "lead"),
        Bullets("Still in doubt", _at_most(doubts, MOST_DOUBTS), "alert"),
        replace(table, title=title, columns=shown, rows=table.rows[:MOST_SITES]),
        _work_chart(sites),
        Bullets("The wage bill", list(_wage_bill(sites))),
        Text("The full report has each site's reasons, alternatives and record.", "note"),
    ]


def _at_most(texts: Iterator[str], most: int) -> list[str]:
    every = list(texts)
    rest = [f"The full report has {len(every) - most:,} more."] if every[most:] else []
    return [*every[:most], *rest]


def _plain(text: str) -> str:
    """Without the sentences that tell the planner what to type."""
    return " ".join(one for one in re.split(r"(?<=\.) ", text) if not _is_technical(one))


def _is_technical(sentence: str) -> bool:
    """Whether it names a setting, a command or hubplan.toml."""
    names_a_setting = any(isinstance(part, Setting) for part in sentence_parts(sentence))
    return names_a_setting or bool(re.search("hubplan[. ]", sentence))


def _doubt(doubt: Doubt) -> str:
    noticed = PLAIN_DOUBTS.get(doubt.kind) or _plain(doubt.noticed)
    return f"{noticed} {doubt.taken} {doubt.other} The plan takes the first as likelier."


def _shared_months(sites: Sequence[SiteView], rows: list[Row]) -> dict[str, list[Row]]:
    """From the month before the first decision, as far as every site reaches."""
    by_month = {
        month: own for month, own in grouped(rows, "month").items() if len(own) == len(sites)
    }
    months, decided = sorted(by_month), min(site.decision.month for site in sites)
    first = max(sum(month < decided for month in months) - 2, 0)
    return {month: by_month[month] for month in months[first : first + MOST_MONTHS]}


def _work_chart(sites: Sequence[SiteView]) -> BarChart:
    bars, alone = [], len(sites) == 1
    for month, rows in _shared_months(sites, [row for one in sites for row in one.months]).items():
        fte, capacity, backlog, *work = (
            sum(row[key] for row in rows)
            for key in ("fte", "capacity", "backlog_to_clear", "p50", "p10", "p90")
        )
        middle, low, high = (backlog + one for one in (work if alone else work[:1] * 3))
        label, decided = f"{short_month(month)}: {HOURS.text(middle)} h", rows[0]["recommended"]
        bars.append(Bar(label, headcount(fte), capacity, middle, low, high, decided))
    note = "Bars: the hours that the team can do; the darker month is decided now. Dots: the work"
    ranged = alone and not sites[0].is_certain
    note += ", with the range that should hold 8 months in 10." if ranged else "."
    return BarChart("The work, and what the team can do", bars, note)


def _wage_bill(sites: Sequence[SiteView]) -> Iterator[str]:
    rows = [row for site in sites for row in site.rows("wage_bill", plan=RECOMMENDED)]
    by_month, units = _shared_months(sites, rows), {site.decision.currency for site in sites}
    if not by_month or len(units) > 1:
        return
    rows, (unit,) = [row for own in by_month.values() for row in own], units
    span = month_span(min(by_month), max(by_month))
    yield (
        f"{unit} {sum(row['total'] for row in rows):,.0f} for {span}, with overtime, temporary "
        "staff, hiring and releases."
    )
    if approved := [row for row in rows if not is_missing(row["approved"])]:
        granted, total = (sum(row[key] for row in approved) for key in ("approved", "total"))
        months = counted(len({row["month"] for row in approved}), "month")
        part = "" if len(approved) == len(rows) else f" in the {months} that have one"
        side = "over" if total > granted else "under"
        yield (
            f"That is {unit} {abs(total - granted):,.0f} {side} the approved budget of {unit} "
            f"{granted:,.0f}{part}."
        )


def _one_more_or_fewer(site: SiteView) -> Iterator[str]:
    rows = [
        row for row in site.rows("disagreeing") if row["option"] not in ("no change", "own plan")
    ]
    than = " than the advice" if site.decision.advised else ""
    for sign in (-1, 1):
        others = [row for row in rows if sign * row["difference"] > 0]
        if row := min(others, key=lambda row: abs(abs(row["difference"]) - 1), default=None):
            risk = f" falls short with a chance of {chance(row['shortage_chance'])}, and"
            extra = row["extra_cost"]
            yield (
                f"A team of {headcount(row['fte'])}{'' if site.is_certain else risk} is expected "
                f"to cost {site.cost(abs(extra))} {'more' if extra >= 0 else 'less'}{than} in "
                "idle time, work left undone and changes of staff."
            )


def _past_plans(site: SiteView) -> Block:
    columns = [
        col.MONTH,
        col.PLANNED,
        col.EXPECTED_WORK,
        TableColumn("actual", "Work that came (hours)", HOURS),
        TableColumn("missed_minutes", "Left undone (hours)", HOURS),
        TableColumn("idle_minutes", "Idle (hours)", HOURS),
    ]
    if rows := site.rows("past_plans"):
        return Table("How the last plans did", columns, rows)
    replayed = track_record.summary(site)
    none = f"No published plan can be judged yet. {replayed}"
    return Bullets("How the last plans did", [none.strip()] if site.has_history else [])
