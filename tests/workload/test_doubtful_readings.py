import pandas as pd
import pytest

from hubplan.settings import Settings
from hubplan.workload.ingest import read_workload

MONTHS = ["2024-01", "2024-02", "2024-03"]


@pytest.mark.parametrize(
    ("decimal", "first", "warned"), [(None, 811.183, 1), (".", 811.183, 0), (",", 811_183, 0)]
)
def test_three_decimals_in_a_comma_separated_file(tmp_path, decimal, first, warned):
    path = tmp_path / "work.csv"
    path.write_text("month,minutes\n2024-01,811.183\n2024-02,84.000\n2024-03,790.250\n")
    workload = read_workload([path], Settings.from_tree({"data": {"decimal": decimal}}))
    assert workload.table["minutes"][0] == first
    assert (workload.findings["kind"] == "decimal mark").sum() == warned


def test_lines_all_dated_on_one_day_of_the_month_are_whole_months():
    lines = pd.DataFrame({"order": range(120), "date": [f"{m}-15" for m in MONTHS] * 40})
    workload = read_workload(lines.assign(minutes=10), Settings())
    assert workload.table["minutes"].tolist() == [400] * 3


def test_a_one_off_month_outside_the_history_is_named():
    settings = Settings.from_tree({"data": {"one_off_months": ["2014-02", "2024-02"]}})
    findings = read_workload(pd.DataFrame({"month": MONTHS, "minutes": 5}), settings).findings
    (message,) = findings["message"][findings["kind"] == "unused setting"]
    assert "names 2014-02, which" in message
