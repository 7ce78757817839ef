"""What else could be decided: other teams, other prices and other strategies."""

from collections.abc import Iterator

from hubplan.core.phrasing import chance, month_name
from hubplan.render import figures as fig
from hubplan.render.blocks import Block, Chart, Row, Section, Table, TableColumn, Text, Topic
from hubplan.render.formats import Format, short_month
from hubplan.reports import columns as col
from hubplan.reports.columns import FTE
from hubplan.reports.site_view import SiteView, grouped, pivoted, where
from hubplan.staffing.fte import headcount

PRICE = Format("{:g}".format, "General")
STRATEGY_AIMS = {
    "expected-cost": "weighs all likely outcomes",
    "follow": "staffs for each month's forecast",
    "smooth": "staffs for a four-month average",
    "buffer": "that average, plus spare people",
}


def disagreeing_section(site: SiteView) -> Section:
    blocks: list[Block] = [
        Text(" ".join(_price_sentences(site)), "lead"),
        disagreeing_chart(site),
        disagreeing_table(site),
        Topic(
            [Text(_sensitivity_summary(site)), sensitivity_grid(site)], "If the prices are wrong"
        ),
    ]
    return Section("Disagreeing", "The price of disagreeing", blocks)


def strategies_topic(site: SiteView) -> Topic:
    rows = site.rows("strategies", strategy=site.decision.strategy)
    teams = [row["fte"] for row in rows]
    text = f"A strategy turns the forecast into a team; this plan uses {site.decision.strategy}."
    if len(teams) > 1:
        spread = f"; their teams run from {min(teams):,} to {max(teams):,}" * (len(set(teams)) > 1)
        text += (
            f" With it, {teams.count(site.decision.fte)} of the {len(teams)} "
            f"forecasting models arrive at {headcount(site.decision.fte)}{spread}."
        )
    blocks: list[Block] = [Text(text), strategies_table(site, site.decision.model)]
    return Topic(blocks, "Other ways to staff this forecast")


def disagreeing_table(site: SiteView) -> Table:
    rows = [
        row
        | {
            "option": row["option"].capitalize() + ("" if row["within_limits"] else " *"),
            "recommended": row["option"] == "recommended",
        }
        for row in site.rows("disagreeing")
    ]
    columns = [
        TableColumn("option", "Choice"),
        *outcome_columns(site),
        *site.cost_columns("extra_cost", "Extra cost", signed=True),
        *site.cost_columns("kept_extra_cost", "Extra if never corrected", signed=True),
        *site.cost_columns("expected_cost", "Expected cost"),
        path_column(site),
    ]
    note = (
        f"Costs cover {site.decision.window_months} months, and are not the wage bill. With more "
        "or fewer people, the extra cost assumes that you correct course a month later."
    )
    if (shared := site.decision.shared_cost) >= 1:
        note += f" The expected cost includes {site.cost(shared)} of paid absence that stays."
    if not all(row["within_limits"] for row in rows):
        note += " * Outside your limits."
    return Table("Each choice, with its risk and cost", columns, rows, note)


def disagreeing_chart(site: SiteView) -> Chart:
    rows = [
        row for row in site.rows("disagreeing") if row["option"] not in ("no change", "own plan")
    ]
    teams = [f"{row['fte']:,}" if row["difference"] else f"<b>{row['fte']:,}</b>" for row in rows]
    kinds = (
        ("Corrected a month later", "extra_cost", fig.BLUE),
        ("Never corrected", "kept_extra_cost", fig.ORANGE),
    )
    traces = [
        fig.bars(name, teams, fig.series(rows, key, site.cost_scale), colour)
        for name, key, colour in kinds
    ]
    here = [row["difference"] for row in rows].index(0)
    pointer = {"x": here, "y": 0, "text": "Recommended", "ax": 0, "ay": -80, "arrowhead": 2}
    x = fig.category_axis(f"People in {month_name(site.decision.month)}")
    y = fig.amount_axis(f"Extra cost ({site.cost_unit})")
    figure = fig.figure(traces, x, y, height=290, annotations=[pointer | {"arrowwidth": 1}])
    return Chart("What a smaller or larger team would add", figure)


def sensitivity_table(site: SiteView) -> Table:
    columns = [
        TableColumn("under_cost", "Price of an hour left undone (hours of pay)", PRICE),
        TableColumn("train_cost", "Price of a hire (months of pay)", PRICE),
        *outcome_columns(site),
        *site.cost_columns("expected_cost", "Expected cost"),
        path_column(site),
    ]
    return Table("The decision at other prices", columns, site.rows("sensitivity"))


def sensitivity_grid(site: SiteView) -> Table:
    cases, fte = site.rows("sensitivity"), site.decision.fte
    rows = pivoted(cases, "train_cost", "under_cost", "fte")
    hires, marks = [row["train_cost"] for row in rows], {}
    for case in cases:
        mark = "above" if case["fte"] > fte else "below" if case["fte"] < fte else ""
        place = hires.index(case["train_cost"]), str(case["under_cost"])
        marks[place] = "recommended" if case["recommended"] else mark
    prices = sorted(grouped(cases, "under_cost"))
    columns = [TableColumn("train_cost", "A hire costs (months of pay)", PRICE)]
    columns += [TableColumn(str(price), f"{price:g}×", FTE) for price in prices]
    title = f"People in {month_name(site.decision.month)}, by the price of work left undone"
    note = (
        "Across: what an hour of work left undone costs, as a multiple of an hour's pay. "
        "Bold: your prices. Yellow: a larger team. Grey: a smaller one."
    )
    return Table(title, columns, rows, note, cell_marks=marks)


def strategies_table(site: SiteView, model: str | None = None) -> Table:
    """The strategies under one model, or else under all."""
    rows = [
        row | {"aim": STRATEGY_AIMS.get(row["strategy"])}
        for row in site.rows("strategies")
        if model in (None, row["model"])
    ]
    names = [TableColumn("strategy", "Strategy"), TableColumn("aim", "What it does")]
    columns = [
        *(names if model else [col.MODEL, names[0]]),
        *outcome_columns(site),
        *site.cost_columns("expected_cost", "Expected cost"),
        *site.cost_columns("extra_cost", "Extra cost", signed=True),
        path_column(site),
    ]
    note = f"All are priced on the recommended forecast, over {site.decision.window_months} months."
    return Table("The plan under each strategy", columns, rows, note)


def outcome_columns(site: SiteView) -> list[TableColumn]:
    return [
        TableColumn("fte", "People", FTE),
        TableColumn("hires", "Hire", FTE, on_page=False),
        TableColumn("releases", "Release", FTE, on_page=False),
        site.risk_column(),
    ]


def path_column(site: SiteView) -> TableColumn:
    return TableColumn("plan", f"Team that is costed, from {short_month(site.decision.month)}")


def own_plan_price(site: SiteView) -> str | None:
    typed = site.rows("disagreeing", option="own plan")
    return f"Your own plan {_price(site, typed[0])}." if typed else None


def _price_sentences(site: SiteView) -> Iterator[str]:
    options = {row["option"]: row for row in site.rows("disagreeing")}
    names = {"1 fewer": "One person fewer", "1 more": "One more", "own plan": "Your own plan"}
    for option, name in names.items():
        if row := options.get(option):
            yield f"{name} {_price(site, row)}."


def _price(site: SiteView, row: Row) -> str:
    extra = row["extra_cost"]
    text = f"{'adds' if extra > 0 else 'saves'} {site.cost(abs(extra))}"
    text = text if abs(extra) >= 1 else "costs the same"
    if not site.is_certain:
        text += f" and puts the chance of falling short at {chance(row['shortage_chance'])}"
    return text if row["within_limits"] else f"{text}, but is outside your limits"


def _sensitivity_summary(site: SiteView) -> str:
    rules = site.settings.staffing
    cases = where(site.rows("sensitivity"), train_cost=rules.train_cost)
    here = [case["recommended"] for case in cases].index(True)

    def same(at: int) -> bool:
        keys = ("fte", "hires", "releases")
        return 0 <= at < len(cases) and all(cases[at][key] == cases[here][key] for key in keys)

    low = high = here
    while same(low - 1):
        low -= 1
    while same(high + 1):
        high += 1
    text = (
        f"The plan prices an hour of work left undone at {rules.under_cost:g} times an hour's pay."
    )
    if low == high:
        return f"{text} The decision changes at the next price up or down, so check that figure."
    prices = f"from {cases[low]['under_cost']:g} to {cases[high]['under_cost']:g}"
    return f"{text} Nobody knows that price exactly, but the decision is the same {prices} times."
