import shutil

from tests.runs.network import export, network


def test_another_runs_archive_is_neither_planned_from_nor_published(unattended, hubplan):
    for folder, months in (("march", 27), ("april", 28)):
        assert hubplan("plan", export(network(months=months)), "--out", folder).code == 0
    shutil.copyfile("march/run.zip", "april/run.zip")
    for command in ("replan", "publish"):
        outcome = hubplan(command, "april")
        assert outcome.code == 2
        assert all(fact in outcome.err for fact in ("april", "run.zip", "another run"))
