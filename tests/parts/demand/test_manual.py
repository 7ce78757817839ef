"""The commands and code on the page about parts demand, on a smaller demo."""

from pathlib import Path

import pandas as pd

from hubplan.parts.simulated import hub
from hubplan.tables import write_csv
from tests import manual

PAGE = "docs/parts-demand.md"
QUICK = '[forecast]\nmodels = ["structural"]\n[explain]\njitter = []\n[run]\nworkers = 1\n'


def test_the_page_works_as_written(hubplan, monkeypatch):
    monkeypatch.setattr(hub, "OTHER_PARTS", 5)
    monkeypatch.setattr(hub, "MODULES", {"PUMP-40": hub.MODULES["PUMP-40"]})
    for name, table in hub.hub_tables(pd.Period("2024-12"), seed=0).items():
        write_csv(table, Path(name))
    Path("hubplan.toml").write_text(QUICK)
    commands = [one for one in manual.commands(PAGE) if one[1] != "demo"]
    assert commands
    for command in commands:
        done = hubplan(*command)
        assert done.code == 0, done.err
    for code in manual.blocks(PAGE, "python"):
        exec(code, {})
