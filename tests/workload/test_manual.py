import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests import manual
from tests.workload.exports import months, rows_of


@pytest.fixture
def orders(hubplan):
    minutes = [90_000 + 500 * month for month in range(26)]
    table = pd.DataFrame({"Month": months(26), "Minutes": minutes})
    table.to_excel("orders.xlsx", index=False)
    return table


def test_the_commands_of_the_input_page(hubplan, orders):
    Path("exports").mkdir()
    shutil.copy("orders.xlsx", "exports")
    init, check, monthly = manual.commands("docs/input.md")
    assert hubplan(*init).code == hubplan(*check).code == 0
    printed = rows_of(hubplan(*monthly[: monthly.index(">")]).out)
    assert [float(row["minutes"]) for row in printed] == orders["Minutes"].tolist()


def test_the_norms_of_the_input_page(check):
    (example,) = manual.blocks("docs/input.md", "toml")
    Path("hubplan.toml").write_text(example)
    table = pd.DataFrame({"Month": months(3, "2025-01"), "PICK": 2, "PACK": 3, "Repair": 1})
    table.to_csv("units.csv", index=False)
    assert list(check.monthly("units.csv").values()) == [100, 100, 90]


def test_the_readme_leads_from_a_workbook_to_a_report(hubplan, orders):
    *planning, _ = manual.commands("README.md")  # the parts pages' tests run the parts demo
    quick = ["--set", "forecast.models=structural", "--set", "run.workers=1"]
    outcomes = [hubplan(*command, *quick) for command in planning]
    assert [outcome.code for outcome in outcomes] == [0, 0, 0]
    (run,) = Path("reports").glob("*-plan-*")
    assert {"report.html", "plan.xlsx"} <= {file.name for file in run.iterdir()}
