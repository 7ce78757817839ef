import numpy as np
import pandas as pd
import pytest

import hubplan as api
from hubplan.parts.returns.kelle_silver import expected_returns, return_chances

HEADER = "part,warehouse,issue_date,quantity,disposition,scrapped,return_date\n"
QUARTER = {"data": {"start": "2020-01", "last_month": "2020-03"}}


def lines(dispositions, **more):
    return pd.DataFrame(
        {"part": "A", "issue_date": "2020-02-03", "quantity": 1, "disposition": dispositions} | more
    )


def rates(table, /, changes=QUARTER, **parts):
    return api.parts_returns(table, changes | {"parts": parts}).tables["demand_rates"]


def test_the_published_net_demand():
    issued = np.array([0, 1, 2, 0, 0, 1, 2, 1, 0, 0, 2, 1])
    back = np.array([0, 0, 0, 1, 0, 0, 0, 1, 1, 0, 0, 0])
    days = np.tile(pd.date_range("2019-03-01", periods=12, freq="3MS"), 2)
    used, returned = (
        rates(lines("used", issue_date=days[:12], quantity=one), {})["net"][0]
        for one in (issued, back)
    )
    assert (used, returned, used - returned) == pytest.approx(
        (0.967037, 0.201410, 0.765628), abs=1e-5
    )
    both = lines(["used"] * 12 + ["serviceable"] * 12, issue_date=days, quantity=[*issued, *back])
    found = rates(both, {}, kelle_silver_share=0.25).iloc[0]
    gross = 0.967037 + 0.201410
    assert list(found[["gross_rate", "net", "kelle_silver_1"]]) == pytest.approx(
        [gross, 0.967037, 0.75 * gross], abs=1e-5
    )


def test_the_published_kelle_silver_returns():
    chances = [[0, 1 / 3, 1 / 3, 1 / 3], [0, 1 / 6, 1 / 3, 1 / 6], [0, 0, 1 / 2, 0]]
    chances = np.array([chances + [[0, 1 / 4, 1 / 2, 0]] * 3])
    past = np.array([[3, 6, 2.0]])
    found = [
        expected_returns(past, np.full((1, n), 4.0), chances[:, : 3 + n])[0] for n in (1, 2, 3)
    ]
    assert found == pytest.approx([3, 6, 9])


def test_a_lag_is_measured_only_on_issues_old_enough_to_show_it():
    found = return_chances(
        np.array([[10, 10, 20.0]]), np.zeros(2, int), np.array([0, 2]), np.array([4, 5.0])
    )
    assert found[0] == pytest.approx([0.1, 0, 0.5])


def test_each_disposition_drains_the_right_warehouse():
    kinds = ["used", "Serviceable", "repack", "repack", "requalify", "requalify", "DOA", ""]
    table = lines(
        kinds, quantity=2 ** np.arange(8), scrapped=["", "no", "no", "yes", "0", "1", "", ""]
    )
    result = api.parts_returns(table, QUARTER)
    local, central = (result.tables[name].iloc[0] for name in ("demand_rates", "central_rates"))
    assert list(local[["gross", "usage_only", "net"]]) == pytest.approx([127, 1, 127 - 2 - 4])
    assert local["rate_per_day"] == pytest.approx(121 * 4 / 365)
    streams = central[["used", "scrapped_repack", "requalified", "scrapped_requalified", "doa"]]
    assert list(streams * 365 / 4) == pytest.approx([1, 8, 48, 32, 64])
    assert "still open" in " ".join(result.warnings)


def test_without_a_scrapped_column_the_price_or_the_usual_share_decides(tmp_path):
    (items := tmp_path / "items.csv").write_text(
        "part,unit_price,critical\nA,99,no\nB,100,no\nC,5,yes\n"
    )
    found = rates(lines("repack", part=["A", "B", "C", "D"]), table=items)
    assert list(found["net"]) == pytest.approx([1, 0, 0, 0.16])


def test_kelle_silver_2_matches_net_demand_when_steady_and_is_clipped_after_a_burst():
    days = pd.Series(pd.date_range("2018-01-25", periods=36, freq=pd.DateOffset(months=1)))
    steady = pd.concat(
        [lines("used", issue_date=days, quantity=3), lines("serviceable", issue_date=days)]
    )
    found = rates(steady, {}).iloc[0]
    assert list(found[["net", "kelle_silver_1", "kelle_silver_2"]]) == pytest.approx([9, 9, 9])
    burst = rates(lines("serviceable", issue_date=days, quantity=[1] * 35 + [50]), {}).iloc[0]
    assert (burst["kelle_silver_2"], burst["clipped"]) == (0, True)


def test_rates_follow_each_warehouses_base(tmp_path):
    (base := tmp_path / "base.csv").write_text(
        "part_number,warehouse,quarter,installed_quantity\nA,north,2020Q1,10\nA,north,2020Q2,30\n"
    )
    found = rates(lines(["used"] * 3, warehouse=["North", "NORTH", "South"]), base_size=base)
    assert list(found["net"]) == pytest.approx([6, 1])


def test_the_pareto_of_unused_orders():
    table = lines(
        ["serviceable"] * 3 + ["requalify", "doa", "used"],
        part=list("BBBAAC"),
        shipment_type=["Emergency", "non-emergency", "", "", "emergency", ""],
        emergency_cost=[700, 0, 0, 0, 700, 0],
    )
    pareto = api.parts_returns(table, QUARTER).tables["unused_orders"].query("by == 'part'")
    assert list(pareto["name"]) == ["B", "A", "C"]
    assert list(pareto["cumulative_share"]) == [0.75, 1, 1]
    assert list(pareto["unused_emergencies"]) == [1, 0, 0]
    assert list(pareto["unused_emergency_cost"]) == [700, 0, 0]


def test_the_table_of_warehouses_gives_regions_and_emergency_costs(tmp_path):
    (path := tmp_path / "sites.csv").write_text(
        "warehouse,region,emergency_cost\nn,EU,5\ns,EU,70\n"
    )
    table = lines(["repack"] * 3, warehouse=list("NSS"), shipment_type=["emergency"] * 2 + [""])
    result = api.parts_returns(table, QUARTER | {"parts": {"warehouses": path}})
    region = result.tables["unused_orders"].query("by == 'region'").iloc[0]
    assert list(region[["name", "unused_lines", "unused_emergency_cost"]]) == ["EU", 3, 75]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,W,2020-01-09,1,lost,,", "row 3: the disposition 'lost' is unknown"),
        ("A,W,2020-01-09,-1,used,,", "row 3: quantity is -1"),
        ("A,W,2020-01-09,1,repack,maybe,", "row 3: scrapped is 'maybe'"),
        ("A,W,2020-01-09,1,serviceable,yes,", "row 3: the line is serviceable and also scrapped"),
        ("A,W,2020-01-09,1,repack,no,2020-01-02", "row 3: the return on 2020-01-02 lies before"),
        ("A,,2020-01-09,1,used,,", "row 3: column 'warehouse' is empty"),
    ],
)
def test_faulty_issues_exit_2_with_the_row(hubplan, tmp_path, row, message):
    (tmp_path / "issues.csv").write_text(f"{HEADER}A,W,2020-01-02,1,used,,\n{row}\n")
    done = hubplan("parts", "returns", "issues.csv")
    assert done.code == 2
    assert message in done.err


def test_the_pareto_merges_spellings_and_names_warehouses_without_a_cost(tmp_path):
    (path := tmp_path / "sites.csv").write_text("warehouse,emergency_cost\nN,5\n")
    table = lines(
        ["serviceable"] * 2,
        warehouse=list("NS"),
        machine_type=["Etch", "ETCH"],
        shipment_type="emergency",
    )
    result = api.parts_returns(table, QUARTER | {"parts": {"warehouses": path}})
    assert list(result.tables["unused_orders"].query("by == 'machine_type'")["unused_lines"]) == [2]
    assert "no emergency_cost for 'S'" in " ".join(result.warnings)


def test_lines_left_open_long_ago_are_a_warning():
    dates = ["2019-01-10", "2019-02-10", "2019-11-10", "2019-12-10"]
    result = api.parts_returns(lines(["", "", "used", "used"]).assign(issue_date=dates))
    assert "50% of the lines are still open" in " ".join(result.warnings)
