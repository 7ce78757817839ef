"""For data scientists: the trials of tuning, and the one that was kept."""

import json

from hubplan.core.phrasing import listing
from hubplan.render.blocks import (
    Fold,
    Table,
    TableColumn,
    Text,
    Topic,
)
from hubplan.render.formats import WHOLE, YES_NO
from hubplan.reports import columns as col
from hubplan.reports.site_view import SiteView, grouped, where


def tuning_topic(site: SiteView, *, in_full: bool) -> Topic:
    trials = tuning_table(site)
    rows = [
        chosen | {"trials": len(own), "first": own[0]["mae"], "best": min(r["mae"] for r in own)}
        for own in grouped(trials.rows, "model").values()
        for chosen in where(own, chosen=True)
    ]
    reasons = [
        Text(f"Not tuned: {listing(row['model'] for row in own)}. {reason}")
        for reason, own in grouped(site.rows("not_tuned"), "reason").items()
    ]
    if not rows:
        return Topic(reasons or [Text("No model was tuned.")], "Tuning")
    columns = [
        col.MODEL,
        TableColumn("origin", "Tuned on months up to"),
        TableColumn("trials", "Trials", WHOLE),
        TableColumn("first", "MAE of trial 0 (minutes)", WHOLE),
        TableColumn("best", "Lowest MAE (minutes)", WHOLE),
        TableColumn("trial", "Trial kept", WHOLE),
        TableColumn("params", "Its settings"),
    ]
    note = (
        "Earlier origins of the backtest keep the default settings. Trial 0 holds the starting "
        "settings, and stays unless another wins clearly at every inner origin."
    )
    every_trial = Fold([trials] if in_full else [], "Every trial")
    return Topic([Table("What tuning chose", columns, rows, note), *reasons, every_trial], "Tuning")


def tuning_table(site: SiteView) -> Table:
    def settings(text: str) -> str:
        return ", ".join(
            f"{name} {value:.3g}" if isinstance(value, float) else f"{name} {value}"
            for name, value in json.loads(text).items()
        )

    rows = [row | {"params": settings(row["params"])} for row in site.rows("tuning")]
    columns = [
        col.MODEL,
        TableColumn("trial", "Trial", WHOLE),
        col.MAE,
        TableColumn("chosen", "Kept", YES_NO),
        TableColumn("params", "Settings"),
    ]
    return Table("Tuning trials", columns, rows)
