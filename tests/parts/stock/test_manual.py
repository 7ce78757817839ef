"""The commands and code on the page about stock and orders, on smaller demo inputs."""

from pathlib import Path

import pytest

from hubplan.parts.demo import order_examples, stock_examples
from hubplan.parts.stock.network import simulation
from hubplan.settings import Settings
from hubplan.tables import csv_text, write_csv
from tests import manual


@pytest.fixture(autouse=True)
def _inputs(monkeypatch, tmp_path):
    monkeypatch.setattr(simulation, "FEWEST_IN_BATCH", 50)
    tables = stock_examples.simulate(0, 5) | stock_examples.network_inputs(0, 2)
    tables |= order_examples.maintenance_inputs(0, 5) | order_examples.shutdown_inputs(0, 6)
    for name, table in tables.items():
        write_csv(table, tmp_path / name)


def test_the_page_works_as_written_and_the_reference_names_every_file(hubplan):
    page = "docs/parts-stock.md"
    for command in manual.commands(page):
        done = hubplan(*command)
        assert (done.code, "does not use" in done.err) == (0, False), done.err
    for code in manual.blocks(page, "python"):
        exec(code, {})
    written = list(Path().glob("*/*.csv"))
    text = (manual.ROOT / "docs/reference/tables.md").read_text("utf-8")
    assert written
    assert [path.name for path in written if f"`{path.name}`" not in text] == []


@pytest.mark.parametrize(
    "example",
    [*stock_examples.NETWORK_EXAMPLES, *order_examples.EXAMPLES],
    ids=lambda one: one.name,
)
def test_the_command_that_the_demo_prints_gives_its_result(hubplan, tmp_path, example):
    assert hubplan(*example.command.split(), "--out", "out").code == 0
    stem, table = next(iter(example.run(tmp_path, Settings()).tables.items()))
    assert Path(f"out/{stem}.csv").read_text("utf-8").splitlines() == csv_text(table).splitlines()
