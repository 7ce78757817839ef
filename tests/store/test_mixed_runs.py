import shutil
from pathlib import Path

from tests.runs.network import FAST, export, network


def test_another_runs_archive_is_neither_planned_from_nor_published(unattended, hubplan):
    for folder, months in (("march", 27), ("april", 28)):
        assert hubplan("plan", export(network(months=months)), "--out", folder).code == 0
    shutil.copyfile("march/run.zip", "april/run.zip")
    for command in ("replan", "publish"):
        outcome = hubplan(command, "april")
        assert outcome.code == 2
        assert all(fact in outcome.err for fact in ("april", "run.zip", "another run"))


def test_a_side_table_that_moved_with_its_workspace_is_no_change(unattended, hubplan):
    old = Path("old")
    months = export(network(), old / "export.csv").read_text().splitlines()[1::2]
    rows = [f"{row.split(',')[1]},{2500 + number}" for number, row in enumerate(months)]
    (old / "worked.csv").write_text("\n".join(["month,hours", *rows]))
    (old / "hubplan.toml").write_text(FAST + '[data]\nworked = "worked.csv"\n')
    planned = hubplan("plan", old / "export.csv", "--config", old / "hubplan.toml", "--out", "run")
    assert planned.code == 0, planned.err
    old.rename("new")
    again = "replan", "run", "--config", "new/hubplan.toml", "--out", "again"
    assert hubplan(*again).code == 0
    Path("new/worked.csv").write_text("\n".join(["month,hours", *rows[1:]]))
    assert "data.worked" in hubplan(*again).err
