from pathlib import Path

import pytest

from tests.workload.exports import lines, write


def export(header, *values, name="lines.csv", first="2024-01-01", last="2024-03-31"):
    rows = lines(first, last, per_day=len(values))
    return write(name, f"Order,Line,Date,Minutes,{header}", ([*r, values[r[1]]] for r in rows))


def test_an_unknown_status_counts_and_is_asked_about(check, hubplan):
    path = export("Status", *["SHP"] * 4, "CANC", "Test")
    text = check.text(path)
    assert "Counted as work, by 'Status': 'SHP' (260 rows) and 'CANC' (65 rows)." in text
    assert "The statuses 'SHP' and 'CANC' all count as work" in text
    hubplan("init", path)
    assert "# columns.flow" not in Path("hubplan.toml").read_text()


@pytest.mark.parametrize("setting", ["data.non_production=CANC", "data.exclude.Status=CANC"])
def test_a_planner_who_has_decided_is_not_asked_again(check, setting):
    text = check.text(export("Status", *["SHP"] * 4, "DLV", "CANC"), setting)
    assert "'SHP' (260 rows) and 'DLV' (65 rows)." in text
    assert "all count as work" not in text


def test_types_are_listed_over_all_files_without_a_question(check):
    export("Type", "Rush", "Rush", "Stock", name="in/a.csv")
    export("Type", "Stock", name="in/b.csv", first="2024-04-01", last="2024-04-30")
    text = check.text("in")
    assert "by 'Type': 'Rush' (130 rows) and 'Stock' (87 rows)." in text
    assert "all count as work" not in text


def test_cancellations_in_an_unused_column_are_pointed_out(check):
    path = export("Remark", *[""] * 4, "call Ann", "Cancelled by Ann")
    text = check.text(path)
    assert "Rows with 'cancelled' under 'Remark' count as work" in text
    assert "Ann" not in text
    assert check.monthly(path, "data.columns.status=Remark")["2024-01"] == 23 * 50
    assert "Rows with" not in check.text(path, "data.columns.status=Remark")


def test_free_text_that_serves_as_a_status_is_not_shown(check):
    path = export("Remark", *(f"call Ann {number}" for number in range(30)))
    assert "Ann" not in check.text(path, "data.columns.status=Remark")
