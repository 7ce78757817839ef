import csv
import hashlib
import tomllib
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from hubplan.settings import Settings
from hubplan.tables import limits
from hubplan.workload.ingest import read_workload
from tests.workload.exports import LINES, lines, months, rows_of, totals, write


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "no such file"),
        ("", "is empty"),
        ("month,minutes\n", "no rows"),
        ("2024-01,5\n2024-02,5\n2024-03,5\n2024-04,5\n", "row 1: this is data"),
        ("Flow,Jan-24,Feb-24,Mar-24,Apirl-24\nOut,1,2,3,4\n", "'Apirl-24'"),
        ("Flow,Jan,Feb,Mar\nOut,1,2,3\n", "no year"),
        ("month,minutes\n2024-01,5\n2024-02,5O0\n", "row 3: column 'minutes' holds '5O0'"),
        ("Month,Out,In\n2024-01,5,5\n2024-02,5,x\n", "row 3: column 'In' holds 'x'"),
        ("month,minutes\n2024-01,5\nFebuary 2024,5\n2024-03,5\n", "row 3: column 'month'"),
        ("month,site,flow,minutes\n2024-01,A,Out,5\n2024-02,Out,5\n", "row 3: the row ends"),
        ("month,minutes\n2024-01,5\n2024-02,5\n", "at least 3 months"),
    ],
)
def test_bad_input_exits_2_with_file_and_cause(check, content, message):
    if content is not None:
        Path("bad.csv").write_text(content)
    refusal = check.refusal("bad.csv")
    assert "bad.csv" in refusal
    assert message in refusal


@pytest.mark.parametrize(
    "setting",
    [
        "data.norm_minutes=-1",
        "data.encoding=klingon",
        "data.shape=round",
        "sites.all.data.shape=lines",
    ],
)
def test_an_impossible_setting_is_named(check, setting):
    assert setting.split("=")[0] in check.refusal(totals([1, 2, 3]), setting)


@pytest.mark.parametrize("name", ["FILE_SIZE", "ROWS", "COLUMNS", "SITES", "FLOWS", "MONTHS"])
def test_each_limit_is_named_when_passed(check, monkeypatch, name):
    limit = replace(getattr(limits, name), most=0)
    monkeypatch.setattr(limits, name, limit)
    assert f"{limit.unit}, and the limit is 0" in check.refusal(totals([1, 2, 3]))


def test_an_oversized_workbook_is_refused_before_it_is_unpacked(check, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = "Month"
    book.save("wide.xlsx")
    monkeypatch.setattr(limits, "UNPACKED_SIZE", replace(limits.UNPACKED_SIZE, most=0))
    assert "once unpacked" in check.refusal("wide.xlsx")


@pytest.mark.parametrize(
    ("values", "demand_class"),
    [
        ([10, 12, 11, 9] * 2, "smooth"),
        ([1, 30, 2, 1] * 2, "erratic"),
        ([10, 0, 11, 0] * 2, "intermittent"),
        ([1, 0, 30, 0] * 2, "lumpy"),
        ([0] * 8, "no demand"),
    ],
)
def test_statistics_and_demand_classes(check, values, demand_class):
    total = rows_of(check.run(totals(values), (), "--statistics"))[-1]
    assert total["demand_class"] == demand_class
    assert float(total["std"]) == pytest.approx(pd.Series(values).std())
    assert float(total["zero_share"]) == values.count(0) / len(values)


def test_weekends_do_not_make_steady_work_intermittent(check):
    path = write("l.csv", LINES, lines("2024-01-01", "2024-03-31"))
    rows = rows_of(check.run(path, (), "--statistics"))
    found = {row["level"]: (row["periods"], row["max"], row["demand_class"]) for row in rows}
    assert found == {
        "day": ("65", "20.0", "smooth"),
        "week": ("13", "100.0", "smooth"),
        "month": ("3", "460.0", "smooth"),
    }


def test_check_saves_its_tables_and_spares_the_users_files(check, hubplan):
    path = totals([1, "", 2, 3])
    for _ in range(2):
        assert hubplan("check", path, "--out", "out").code == 0
    assert Path("out/workload.csv").read_text() == check.run(path, (), "--monthly")
    assert Path("out/excluded.csv").read_text() == "file,row,reason\ntotals.csv,3,empty amount\n"
    mine = totals([1, 2, 3], name="mine/workload.csv")
    assert hubplan("check", mine, "--out", "mine").code == 2
    assert mine.read_text().startswith("month,minutes")


def test_each_file_is_fingerprinted(hubplan):
    path = totals([1, 2, 3])
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    assert read_workload([path], Settings()).files == {str(path): digest}


def test_init_writes_settings_that_work_once_filled_in(check, hubplan):
    rows = [(month, flow, 10) for month in months(3) for flow in ("Out", 'Kit "A".1')]
    path = write("t.csv", "Period,Stream,Lines", rows)
    assert hubplan("init", path, "--set", "forecast.horizon=9").code == 0
    config = Path("hubplan.toml")
    assert "units, not minutes" in check.text(path)
    text = config.read_text().splitlines()
    config.write_text("\n".join(t[2:].replace("?", "3") if "= ?" in t else t for t in text))
    assert set(check.table(path).values()) == {30}
    settings = tomllib.loads(config.read_text())
    month = str(pd.Period(months(3)[-1], "M") + 1)
    asked = dict.fromkeys(("current_fte", "minutes_per_day", "release_cost"), 3)
    assert settings["staffing"] == asked | {"current_fte_month": month}
    assert any("country" in line and "FILL IN" in line for line in text)
    assert settings["forecast"] == {"horizon": 9}


def test_init_never_overwrites(hubplan):
    Path("hubplan.toml").write_text("# mine")
    assert hubplan("init", totals([1, 2, 3])).code == 2
    assert Path("hubplan.toml").read_text() == "# mine"


def test_animal_rescues_per_month_equal_an_independent_count(check, hubplan, public_data):
    path = public_data("data/raw/lfb_animal_rescues.csv")
    expected = Counter()
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        year, month, _ = row["DateTimeOfCall"].split("/")
        expected["all", f"{year}-{int(month):02}", row["AnimalGroupParent"].lower()] += 1
    assert hubplan("init", path, "--set", "data.columns.flow=AnimalGroupParent").code == 0
    table = check.table(path, "data.norm_minutes=1")
    assert {(s, m, f.lower()): n for (s, m, f), n in table.items() if n} == expected


def test_late_closed_and_gapped_hospitals_are_named(check, public_data):
    path = public_data("data/workload/nhs_ae_attendances.csv")
    seen = defaultdict(set)
    for row in csv.DictReader(path.read_text().splitlines()):
        seen[row["site"]].add(int(row["date"][:4]) * 12 + int(row["date"][5:7]))
    first, last = min(map(min, seen.values())), max(map(max, seen.values()))
    text = check.text(path).splitlines()

    def named(words):
        return {s for line in text if words in line for s in line.split(":")[0].strip().split(", ")}

    assert named("history starts") == {site for site, own in seen.items() if min(own) > first}
    assert named("data ends") == {site for site, own in seen.items() if max(own) < last}
    assert named("unknown") == {s for s, own in seen.items() if max(own) - min(own) >= len(own)}


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("teams.Out.flows=['Outbund']", "Outbund"),
        ("staffing.trainees=missing.csv", "missing.csv"),
        ("staffing.current_fte=3", None),
    ],
)
def test_check_warns_of_what_would_stop_the_plan(hubplan, setting, cause):
    rows = [f"2024-{month:02},Outbound,9000" for month in range(1, 13)]
    Path("orders.csv").write_text("\n".join(["month,flow,minutes", *rows]))
    checked = hubplan("check", "orders.csv", "--set", setting)
    assert checked.code == 0
    assert "Understood" in checked.out
    if cause:
        error = hubplan("plan", "orders.csv", "--set", setting).err.partition("Error: ")[2]
        assert cause in error
        assert checked.err == f"Warning: hubplan plan would stop: {error}"
    else:
        assert checked.err == ""
