"""The first screen: the decision, its risk, what to watch and what it rests on."""

from collections.abc import Iterator, Sequence

from hubplan.core.phrasing import chance, counted, hours, month_name
from hubplan.planning.decision.decide import Decision
from hubplan.render.blocks import Beside, Block, Bullets, Fold, Group, Section, Text, Tile, Tiles
from hubplan.render.formats import short_day, short_month
from hubplan.reports.site_view import SiteView
from hubplan.staffing.fte import headcount

MOST_FINDINGS = 2


def decision_section(site: SiteView, notices: Sequence[str] = ()) -> Section:
    """`notices` are alerts about the whole run."""
    decision = site.decision
    reasons = filter(
        None, (decision.teams, decision.why, decision.risk, decision.keeping, decision.can_wait)
    )
    blocks: list[Block] = [
        *doubt_blocks(site),
        Text(decision.sentence, "headline"),
        Text(decision.advised, "lead"),
        decision_tiles(site),
        Text(" ".join(reasons), "lead"),
        Bullets("Since the last published plan", decision.changes),
        Beside(
            [
                Bullets("Watch out", [*cautions(site), *notices], "alert"),
                Bullets("What this assumes", decision.assumptions),
            ]
        ),
    ]
    return Section("Decision", "The decision", blocks)


def doubt_blocks(site: SiteView) -> Iterator[Block]:
    """Each open doubt with both answers, and the line that settles it either way."""
    for doubt in site.record.doubts:
        answers = [str(answer) for answer in doubt.answers]
        answers[0] += " The plan below takes this as likelier."
        yield Bullets(f"Settle this first. {doubt.noticed}", answers, "alert")
        lines = [
            Group([Text(f"If {one.supposes}:"), Text(one.line, "code")]) for one in doubt.answers
        ]
        yield Fold([Beside(lines)], "What to put in hubplan.toml")


def decision_tiles(site: SiteView) -> Tiles:
    decision = site.decision
    before = f"{decision.fte_before:,} if you do nothing"
    team = Tile(
        f"Team in {month_name(decision.month)}",
        headcount(decision.fte),
        before if decision.fte != decision.fte_before else "also if you do nothing",
    )
    moving = decision.hires or decision.releases or decision.moved_in
    left = f"{counted(decision.days_left, 'day')} left" if decision.days_left else "the last day"
    left = "a plan for the past" if decision.for_the_past else left
    due = f"by {short_day(decision.deadline)}, {left}" if moving else "no hires and no releases"
    return Tiles([team, Tile("To decide", move(decision), due), _risk_tile(site), _cost_tile(site)])


def move(decision: Decision) -> str:
    steps = [f"hire {decision.hires:,}"] if decision.hires else []
    if decision.releases:
        later = decision.release_month != decision.month
        start = f" from {short_month(decision.release_month)}" if later else ""
        steps.append(f"release {decision.releases:,}{start}")
    steps += [f"move {decision.moved_in:,}"] if decision.moved_in else []
    text = ", ".join(steps) or "no change"
    return text[0].upper() + text[1:]


def cautions(site: SiteView) -> Iterator[str]:
    """The alerts, and whatever else should lower a planner's trust in the decision."""
    yield from (alert.message for alert in site.record.alerts)
    yield from site.record.planning_warnings
    if not site.has_history:
        return
    if site.uses_fallback:
        yield (
            f"The usual model ({site.settings.forecast.recommended}) could not run on this "
            f"history, so a simpler one ({site.decision.model}) made the forecast."
        )
    if not site.rows("staffing_scores", model=site.decision.model):
        yield "The history is too short to try this advice on past months: treat it with care."
    findings = [row["message"] for row in site.findings if row["kind"] != "last month in doubt"]
    yield from findings[:MOST_FINDINGS]
    if more := len(findings[MOST_FINDINGS:]):
        yield f"See 'How the file was read' for {counted(more, 'more remark')} on the data."


def _risk_tile(site: SiteView) -> Tile:
    month, *later = (row for row in site.months if row["month"] >= site.decision.month)
    if site.is_certain:
        work = hours(month["p50"] + month["backlog_to_clear"])
        return Tile("Work left undone", hours(month["missed_minutes"]), f"of {work}")
    worst = max([month, *later], key=lambda row: row["shortage_chance"])
    now, highest = chance(month["shortage_chance"]), chance(worst["shortage_chance"])
    outlook = "no higher in later months" if later else f"in {month_name(month['month'])}"
    if highest != now:
        outlook = f"rising to {highest} in {month_name(worst['month'])}"
    return Tile("Chance of falling short", now, outlook)


def _cost_tile(site: SiteView) -> Tile:
    decision = site.decision
    if decision.cost_of_waiting >= 1:
        cost = site.cost(decision.cost_of_waiting)
        return Tile("Cost of waiting a month", cost, "expected, against deciding now")
    span = f"over {decision.window_months} months; not the wage bill"
    return Tile("Expected cost", site.cost(decision.changeable_cost), span)
