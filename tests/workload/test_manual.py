import re
import shutil
from pathlib import Path

import pandas as pd
import pytest

from hubplan.workload.simulated import write_demo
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
    init, check, monthly = manual.commands("docs/reference/input.md")
    assert hubplan(*init).code == hubplan(*check).code == 0
    printed = rows_of(hubplan(*monthly[: monthly.index(">")]).out)
    assert [float(row["minutes"]) for row in printed] == orders["Minutes"].tolist()


def test_the_norms_of_the_input_page(check):
    (example,) = manual.blocks("docs/reference/input.md", "toml")
    Path("hubplan.toml").write_text(example)
    table = pd.DataFrame({"Month": months(3, "2025-01"), "PICK": 2, "PACK": 3, "Repair": 1})
    table.to_csv("units.csv", index=False)
    assert list(check.monthly("units.csv").values()) == [100, 100, 90]


def test_the_first_plan_leads_from_the_demo_s_orders_to_a_published_plan(hubplan):
    export, _ = write_demo(Path("simulated-input"), last_month="2024-12")
    shutil.copy(export, "orders.csv")
    init, check, plan, publish = manual.commands("docs/first-plan.md")
    assert hubplan(*init).code == 0

    (example,) = manual.blocks("docs/first-plan.md", "toml")
    answers = {line.split(" = ")[0]: line for line in example.splitlines() if " = " in line}
    settings = Path("hubplan.toml")
    asked = re.compile(r"^# (\S+) = .*# FILL IN$", re.MULTILINE)
    assert sorted(asked.findall(settings.read_text())) == sorted(answers)
    settings.write_text(asked.sub(lambda line: answers[line[1]], settings.read_text()))

    quick = ["--set", "forecast.models=structural", "--set", "run.workers=1"]
    assert [hubplan(*one).code for one in (check, [*plan, *quick], publish)] == [0, 0, 0]
    published = {file.name for file in Path("plans/0001").iterdir()}
    assert {"brief.html", "report.html", "plan.xlsx"} <= published
