from pathlib import Path

import pandas as pd
import pytest

import hubplan as api
from hubplan.parts.stock.network import simulation, study
from tests.parts.edited_files import assert_refused, table, write

# Each quarter, at the main warehouse: 3 of A used, 1 back unopened and 1 sent for testing.
QUARTER = [
    (0, "A,North,{}-05,1,used,no"), (0, "A,north,{}-06,1,serviceable,no"),
    (1, "A,North,{}-10,1,used,no"), (1, "A,North,{}-25,1,requalify,no"),
    (2, "A,North,{}-20,1,used,no"), (2, "<b>x</b>,Depot,{}-21,1,used,no"),
]  # fmt: skip
MONTHS = pd.period_range("2022-01", "2024-12", freq="M")
FILES = {
    "parts": "part_number,unit_price,supplier_lead_days,repair_lead_days,failed_return_fraction,"
    "failed_scrap_fraction\nA,500,90,60,0.8,0.1\n<b>x</b>,8000,30,,,\nidle,10,5,,,\n",
    "issues": "part_number,warehouse,issue_date,quantity,disposition,scrapped\n"
    + "".join(f"{line.format(first + at)}\n" for first in MONTHS[::3] for at, line in QUARTER),
    "warehouses": "warehouse,is_main,main_warehouse,replenishment_days,emergency_hours,"
    "emergency_cost,target_wait_hours,machines,target_dtwp\n"
    "North,yes,,14,48,750,1,6,\nSouth,yes,South,14,48,750,2,,\nDepot,no,South,14,48,750,5,2,\n",
    "lanes": "from_warehouse,to_warehouse,preference,lateral_hours,lateral_cost\n"
    "North,South,1,4,100\nSouth,North,1,4,100\nSouth,Depot,1,3,80\nNorth,Depot,2,6,150\n",
    "levels": "part_number,warehouse,base_stock,reorder_point\nA,North,1,2\nidle,South,4,\n",
}
PATHS = {"warehouses": "warehouses.csv", "lanes": "lanes.csv", "current_levels": "levels.csv"}
STOCK = ("parts", "stock", "parts.csv", "--demand", "issues.csv", "--out", "out", "--model")
NETWORK = (*STOCK, "network", *(f"--set=parts.{key}={path}" for key, path in PATHS.items()))
CENTRAL = (*STOCK, "reorder-point")


@pytest.fixture(autouse=True)
def _short_simulations(monkeypatch, tmp_path):
    monkeypatch.setattr(simulation, "FEWEST_IN_BATCH", 100)
    monkeypatch.chdir(tmp_path)


def planned(model="network", **settings):
    paths = PATHS if model == "network" else {}
    return api.parts_stock(
        "parts.csv", {"parts": paths | settings}, demand="issues.csv", model=model
    )


def test_a_network_from_files(hubplan):
    write(FILES)
    outcome = hubplan(*NETWORK)
    assert outcome.code == 0
    assert "miss the target in" in outcome.err
    levels = table("stock_levels").set_index(["part", "warehouse"])
    main = levels.loc["A", "North"]
    assert main[["usage_only_per_quarter", "net_per_quarter"]].tolist() == pytest.approx([3, 4])
    assert main[["gross", "restocked", "requalified", "current_level"]].tolist() == [60, 12, 12, 1]
    assert levels.loc[("idle", "South"), ["level", "value_change"]].tolist() == [0, -40]
    own = table("stock_warehouses").query("method == 'net'").set_index("warehouse")
    assert (own["promised_wait_hours"] <= own["target_wait_hours"])[["North", "Depot"]].all()
    north = own.loc["North"]
    assert north["promised_downtime"] == pytest.approx(2 * north["promised_wait_hours"] / 8760)
    waits = table("stock_promises").query("method == 'usage-only'")["wait_hours"].tolist()
    assert waits[0] < waits[1] < waits[2]
    assert table("stock_curve").query("recommended")["method"].tolist() == ["net"]
    assert "<b>x</b>" not in Path("out/report.html").read_text(encoding="utf-8")


def test_levels_that_allow_for_field_time_keep_their_promise(monkeypatch):
    monkeypatch.setattr(study, "BATCHES", 100)
    write(FILES)
    result = planned(network_field_time=True, replay_months=0)
    rows = result.tables["stock_promises"].set_index(["method", "view"])
    real = rows.loc["field-time", "simulated, held"]
    promised = rows.loc[("field-time", "promised"), "wait_hours"]
    assert real["wait_hours"] == pytest.approx(promised, abs=2 * real["wait_margin"])
    assert result.tables["stock_levels"]["stock_value"].sum() == real["stock_value"]


@pytest.mark.parametrize("model", ["network", "reorder-point"])
def test_the_replayed_levels_do_not_see_the_replayed_months(model):
    write(FILES)
    before = planned(model).tables["stock_curve"]
    write(FILES, "issues", "A,North,2024-11-10,1", "A,North,2024-11-10,9")
    after = planned(model).tables["stock_curve"]
    same = ["method", "stock_value", "promised"]
    pd.testing.assert_frame_equal(before[same], after[same])
    assert (before["achieved"] != after["achieved"]).all()


def test_a_downtime_target_becomes_a_wait():
    write(FILES, "warehouses", "750,1,6,", "750,,6,0.0001")
    own = planned(replay_months=0).tables["stock_warehouses"].iloc[0]
    assert own["target_wait_hours"] == pytest.approx(0.0001 * 8760 * 6 / 12)


def test_zero_prices_and_lead_times_are_ordinary():
    write(
        FILES | {"parts": FILES["parts"].replace("A,500,90,60", "A,0,0,0")},
        "warehouses",
        "5,2,",
        "5,,",
    )
    result = planned(replay_months=0)
    assert 0 < result.tables["stock_levels"].query("part == 'A'")["level"].sum() < 15
    assert any("planned as 0.01" in warning and "'A'" in warning for warning in result.warnings)
    central = planned("reorder-point", demand_rate="usage-only")
    assert central.tables["stock_levels"].loc[0, ["level", "reason"]].tolist() == [
        0,
        "Its lead time is zero, so it is ordered when needed.",
    ]


def test_reorder_points_from_files(hubplan):
    write(FILES)
    minimum, today = "--set=parts.reorder_minimum=2", "--set=parts.current_levels=levels.csv"
    assert hubplan(*CENTRAL, minimum, today).code == 0
    levels = table("stock_levels").set_index("part")
    demand = (6 * 68.4 + 2 * 85) / 182.5
    assert levels["lead_time_demand"].tolist() == pytest.approx([demand, 2 * 30 / 182.5, 0])
    assert levels[["level", "level_usage_only", "current_level"]].values.tolist() == [
        [7, 6, 2], [2, 2, 0], [2, 2, 0],
    ]  # fmt: skip
    assert levels["fast_mover"].tolist() == [True, False, False]
    assert levels.loc["idle", "reason"] == "The minimum reorder point."
    assert levels.loc["A", "holding_cost_by_half_rule"] == pytest.approx(100 * (7 - demand / 2))
    assert table("stock_curve").query("recommended")["achieved"].tolist() == [1]


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("warehouses", "750,1,6", "750,0,6", ["row 2", "'North'", "no amount of stock"]),
        ("warehouses", "750,1,6", "750,,6", ["'North' has no target"]),
        ("warehouses", "750,2,,", "750,2,,0.01", ["machines"]),
        ("warehouses", "Depot,no,South", "Depot,yes,South", ["is a main and also has one"]),
        ("warehouses", "Depot,no,South", "Depot,no,Suoth", ["'Suoth'", "'South'"]),
        ("warehouses", "South,yes,South", "South,no,North", ["'South' is not a main"]),
        ("warehouses", "Depot,no", "NORTH,no", ["row 4", "earlier row"]),
        ("lanes", "North,Depot,2,6,150\n", "", ["no lane from 'North' to 'Depot'"]),
        ("lanes", "North,South,1,4,100\n", "", ["no lane from 'North' to 'South'"]),
        ("lanes", "South,Depot", "Depot,South", ["row 4", "cannot send"]),
        ("lanes", "North,South", "North,North", ["ends there too"]),
        ("lanes", "3,80", "3,-80", ["negative"]),
        ("issues", "Depot,2022-03", "Dock,2022-03", ["issues.csv, row 7", "'Dock'"]),
        ("issues", "warehouse", "bin", ["which warehouse"]),
        ("issues", "2024-11-10,1", "2024-11-10,9000", ["'A'", "base-stock"]),
        ("parts", "A,500", "a,500", ["no row for 1 part", "'A'"]),
        ("parts", "A,500", "A,", ["unit_price", "empty"]),
        ("levels", "A,North,1", "A,North,1.5", ["whole number"]),
        ("levels", "idle,South", "A,north", ["row 3", "earlier row"]),
    ],
)
def test_a_bad_network_is_refused(hubplan, name, old, new, words):
    write(FILES, name, old, new)
    assert_refused(hubplan(*NETWORK), *words)


@pytest.mark.parametrize(
    ("command", "old", "new", "words"),
    [
        ((*STOCK, "network"), "", "", ["parts.warehouses"]),
        ((*STOCK[:3], "--model", "reorder-point"), "", "", ["--demand"]),
        ((*CENTRAL, "--set=parts.target_fill_rate=1"), "", "", ["below 1"]),
        (CENTRAL, "0.8,0.1", "80,10", ["row 2", "Write 80% as 0.8"]),
        (CENTRAL, "90,60", "90,", ["repair_lead_days"]),
    ],
)
def test_what_is_missing_or_out_of_reach_is_named(hubplan, command, old, new, words):
    write(FILES, "parts", old, new)
    assert_refused(hubplan(*command), *words)


def test_without_lanes_each_warehouse_stands_alone(hubplan):
    write(FILES | {"lanes": FILES["lanes"].partition("\n")[0]})
    assert_refused(hubplan(*NETWORK), "no lane from 'South' to 'Depot'")
    Path("warehouses.csv").write_text(FILES["warehouses"].replace("no,South", "no,"))
    levels = planned(replay_months=0).tables["stock_levels"].query("level > 0")
    assert levels[["part", "warehouse"]].values.tolist() == [["A", "North"], ["<b>x</b>", "Depot"]]


@pytest.mark.parametrize(
    ("model", "column"), [("network", "base_stock"), ("reorder-point", "reorder_point")]
)
def test_todays_levels_may_be_given_for_the_other_model_only(model, column):
    write(FILES, "levels", column, "remark")
    result = planned(model, current_levels="levels.csv", replay_months=0)
    assert result.tables["stock_levels"]["current_level"].isna().all()
    assert any(f"gives no {column}" in warning for warning in result.warnings)


def test_only_a_restocked_units_return_date_holds_up_the_shelf():
    def served(disposition):
        lines = pd.read_csv("issues.csv", parse_dates=["issue_date"])
        late = lines["issue_date"] + pd.Timedelta(days=400)
        lines["return_date"] = late.where(lines["disposition"] == disposition)
        result = api.parts_stock("parts.csv", {"parts": PATHS}, demand=lines, model="network")
        return result.tables["stock_curve"].query("method == 'net'")["fill_rate"].sum()

    write(FILES)
    assert served("requalify") == served("no line") > served("serviceable")


def test_a_part_without_a_lead_time_does_not_flatter_the_central_fill_rate():
    def scores(files):
        write(files | {"parts": FILES["parts"].replace("A,500,90,60", "A,500,0,0")})
        result = planned("reorder-point", requalify_days=0, target_fill_rate=0.5)
        return result.tables["stock_curve"][["promised", "achieved"]]

    others = "".join(line for line in FILES["issues"].splitlines(True) if "A,North" not in line)
    pd.testing.assert_frame_equal(scores(FILES), scores(FILES | {"issues": others}))


@pytest.mark.parametrize(
    ("model", "column", "settings", "warning"),
    [
        ("network", "current_level", {}, "takes no account of 'current_level'"),
        ("network", "remark", {"target_wait_days": 9}, "each warehouse has its own target"),
        ("reorder-point", "reorder_point", {"current_levels": "levels.csv"}, "is not used"),
        ("reorder-point", "remark", {"demand_rate": "kelle-silver-2"}, "for local warehouses"),
    ],
)
def test_what_is_given_in_vain_is_named(model, column, settings, warning):
    write(FILES)
    pd.read_csv("parts.csv").assign(**{column: 3}).to_csv("parts.csv", index=False)
    assert warning in " ".join(planned(model, replay_months=0, **settings).warnings)
