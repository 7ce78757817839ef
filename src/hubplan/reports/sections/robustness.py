"""For data scientists: how far forecasts and the decision move when the history is disturbed."""

from collections.abc import Iterator, Sequence

from hubplan.core.phrasing import month_name
from hubplan.explain.jitter import MIX_MONTHS
from hubplan.render.blocks import Block, Fold, Row, Table, TableColumn, Text, Topic
from hubplan.render.formats import CHANGE, SHARE, WHOLE, share
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE, FTE_CHANGE
from hubplan.reports.site_view import SiteView, grouped, where
from hubplan.staffing.fte import headcount

SMALL_CHANGE = share(1, signed=True)
TEAM_COLUMNS = [
    TableColumn("base_fte", "Team, undisturbed", FTE),
    TableColumn("teams", "Team, disturbed"),
]
TESTS = {"jitter": "jittered histories", "mix": "changes of the mix"}


def robustness_topic(site: SiteView, *, in_full: bool) -> Topic:
    details = [jitter_table(site), mix_table(site)] if in_full else []
    blocks: list[Block] = [
        Text(" ".join(_summary(site))),
        _jitter_grid(site),
        _mix_grid(site),
        Fold(details, "Every noise level and every flow"),
    ]
    return Topic(blocks, "Robustness: jitter and mix tests")


def jitter_table(site: SiteView) -> Table:
    cases = site.rows("decision_stress", test="jitter")
    rows = [
        row | _extremes(where(cases, model=row["model"], size=row["noise"]))
        for row in site.rows("jitter")
    ]
    columns = [
        col.MODEL,
        TableColumn("noise", "Noise", SHARE),
        col.MAE,
        TableColumn("mae_spread", "Spread over repeats (minutes)", WHOLE),
        TableColumn("mae_change", "Change in MAE", SMALL_CHANGE),
        TableColumn("rmse", "RMSE (minutes)", WHOLE),
        TableColumn("rmse_change", "Change in RMSE", SMALL_CHANGE),
        TableColumn("smallest", "Smallest team", FTE),
        TableColumn("largest", "Largest team", FTE),
    ]
    return Table("Jitter test", columns, rows if any(row["noise"] for row in rows) else [])


def mix_table(site: SiteView) -> Table:
    rows = [row | {"moved": _moved(row)} for row in site.rows("decision_stress", test="mix")]
    columns = [
        col.MODEL,
        TableColumn("label", "Flow"),
        TableColumn("size", "Flow changed by", CHANGE),
        TableColumn("p50", "Forecast (minutes)", WHOLE),
        TableColumn("moved", "Change in forecast", SMALL_CHANGE),
        TableColumn("fte", "People", FTE),
        TableColumn("fte_change", "Change in people", FTE_CHANGE),
    ]
    return Table("Mix test", columns, rows)


def _jitter_grid(site: SiteView) -> Table:
    scores = grouped(site.rows("jitter"), "model")
    rows = [
        _team_row(site, model, cases)
        | {str(row["noise"]): row["mae_change"] for row in scores.get(model, [])}
        for model, cases in grouped(site.rows("decision_stress", test="jitter"), "model").items()
    ]
    levels = sorted(site.settings.explain.jitter) if scores else []
    changes = [
        TableColumn(str(noise), f"MAE at {noise:.0%} noise", SMALL_CHANGE) for noise in levels
    ]
    note = (
        "Every workload value is multiplied by random noise. The models are refitted, and scored "
        "against the unchanged actuals."
    )
    columns = [col.MODEL, *changes, *TEAM_COLUMNS]
    return Table("Jitter: change in error, and the team decided", columns, rows, note)


def _mix_grid(site: SiteView) -> Table:
    rows = []
    for model, cases in grouped(mix_table(site).rows, "model").items():
        most = max(cases, key=lambda case: abs(case["p50"] - case["base_p50"]))
        cause = f"{most['label']} {CHANGE.text(most['size'])}"
        cause = cause if most["p50"] != most["base_p50"] else "none"
        rows.append(_team_row(site, model, cases) | {"cause": cause, "moved": most["moved"]})
    columns = [
        col.MODEL,
        TableColumn("cause", "Change with most effect"),
        TableColumn("moved", "Forecast moves by", SMALL_CHANGE),
        *TEAM_COLUMNS,
    ]
    note = (
        f"One flow at a time is moved by ±{site.settings.explain.mix_change:.0%} in the last "
        f"{MIX_MONTHS} months. A model that does not respond would miss a real change."
    )
    return Table("Mix: the forecast's response, and the team decided", columns, rows, note)


def _team_row(site: SiteView, model: str, cases: Sequence[Row]) -> Row:
    span = " to ".join(f"{team:,}" for team in dict.fromkeys(_extremes(cases).values()))
    teams = {"base_fte": cases[0]["base_fte"], "teams": span}
    return {"model": model, "recommended": model == site.decision.model} | teams


def _extremes(cases: Sequence[Row]) -> Row:
    teams = [case["fte"] for case in cases]
    return {"smallest": min(teams, default=None), "largest": max(teams, default=None)}


def _moved(case: Row) -> float:
    return case["p50"] / case["base_p50"] - 1 if case["base_p50"] else float("nan")


def _summary(site: SiteView) -> Iterator[str]:
    cases = site.rows("decision_stress", model=site.decision.model)
    subject = f"The team for {month_name(site.decision.month)}"
    for test, name in TESTS.items():
        if not (own := where(cases, test=test)):
            yield f"The {test} test was not run."
            continue
        kept = len(where(own, fte_change=0))
        most = max(abs(case["fte_change"]) for case in own)
        moved = f", and moves by at most {headcount(most)}" if most else ""
        yield f"{subject} stays the same in {kept} of {len(own)} {name}{moved}."
        subject = "It"
