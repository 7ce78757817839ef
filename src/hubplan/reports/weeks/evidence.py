"""How well the days were forecast before, and what the models lean on."""

from hubplan.core.phrasing import counted
from hubplan.forecasting.days.registry import RULE_OF_THUMB
from hubplan.render import figures as fig
from hubplan.render.blocks import Chart, Table, TableColumn
from hubplan.render.formats import SHARE, SIGNED, WHOLE, YES_NO, is_missing, number, share
from hubplan.reports.site_view import where
from hubplan.reports.weeks.view import WeeksView

MODEL, MAE = TableColumn("model", "Model"), TableColumn("mae", "MAE", WHOLE)
NO_RECORD = "The history is too short to test the forecast on, so treat its ranges with care."


def track_record(site: WeeksView) -> list[str]:
    scores = {(row["model"], row["period"]): row for row in site.rows("day_scores")}
    tests = len({row["origin"] for row in site.rows("backtest_weeks")})
    sentences = []
    for period, reach in (("day", " up to four weeks ahead"), ("week", "")):
        own, simple = (scores.get((name, period)) for name in (site.record.model, RULE_OF_THUMB))
        if not own or is_missing(own["wape"]):
            continue
        beside = (
            f", against {simple['wape']:.1%} for the mean of the last four weeks" if simple else ""
        )
        sentences.append(
            f"A {period}'s work{reach} was missed by {own['wape']:.1%} on average"
            f"{beside * (simple is not own)}. It lay between quiet and busy "
            f"{own['coverage80']:.0%} of the time; the aim is 80%."
        )
    opening = f"The forecast was made again from {counted(tests, 'earlier Sunday')}."
    return [opening, *sentences] if sentences else [NO_RECORD]


def record_chart(site: WeeksView) -> Chart:
    """Each past day, or week, with the latest forecast that was made before it."""
    days = site.rows("backtest_days")
    key, past = ("date", days) if days else ("week", site.rows("backtest_weeks"))
    latest = {row[key]: row for row in where(past, model=site.record.model)}
    rows = [row for row in latest.values() if row["p90"] or row["actual"] > 0][-56:]
    when = [row[key] for row in rows]
    low, median, high, actual = (
        fig.series(rows, name, 1 / 60) for name in ("p10", "p50", "p90", "actual")
    )
    traces = [
        *fig.band("Quiet to busy", when, low, high),
        fig.line("Forecast", when, median, fig.BLUE, width=1),
        fig.dots("Actual", when, actual, fig.INK, size=5),
    ]
    x = {"type": "date", "tickformat": "%-d<br>%b", "hoverformat": "%a %-d %B", "showgrid": False}
    y = fig.amount_axis("Hours of work", rangemode="tozero")
    return Chart("Recent forecasts, and what came", fig.figure(traces, x, y))


def scores_table(site: WeeksView) -> Table:
    rows = [
        row | {"recommended": row["model"] == site.record.model} for row in site.rows("day_scores")
    ]
    columns = [
        MODEL,
        TableColumn("period", "By"),
        MAE,
        TableColumn("bias", "Bias", SIGNED),
        TableColumn("wape", "WAPE", share(1)),
        TableColumn("pinball", "Pinball", WHOLE),
        TableColumn("coverage80", "In 80% range", SHARE),
        TableColumn("forecasts", "Forecasts", WHOLE),
    ]
    note = "In minutes. A model that lacked history at some origins has fewer forecasts."
    return Table("Backtest scores", columns, rows, note)


def tuning_table(site: WeeksView) -> Table:
    rows = [row | {"recommended": row["chosen"]} for row in site.rows("tuning")]
    columns = [
        MODEL,
        TableColumn("trial", "Trial", WHOLE),
        MAE,
        TableColumn("chosen", "Chosen", YES_NO),
        TableColumn("params", "Parameters"),
    ]
    note = (
        "On the days before the backtest. Trial 0 is the default, and stays unless clearly beaten."
    )
    return Table("Optuna's trials", columns, rows, note)


def importance_table(site: WeeksView) -> Table:
    columns = [
        TableColumn("feature", "Feature"),
        TableColumn("mean_abs_shap", "Mean absolute SHAP value", number(4)),
        TableColumn("share", "Share", SHARE),
    ]
    note = "As a log ratio to the Bayesian model's forecast. shap.csv has each coming day."
    return Table("What XGBoost's corrections rest on", columns, site.rows("importance"), note)


def jitter_table(site: WeeksView) -> Table:
    columns = [
        MODEL,
        TableColumn("noise", "Noise", SHARE),
        MAE,
        TableColumn("mae_change", "Change", share(1, signed=True)),
    ]
    note = "The error by day at the latest origins, when the models learn from noisy days."
    return Table("Jitter test", columns, site.rows("jitter"), note)


EVIDENCE = {
    "Scores": scores_table,
    "Tuning": tuning_table,
    "Importance": importance_table,
    "Jitter": jitter_table,
}
