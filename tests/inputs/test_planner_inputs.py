import pickle
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from hubplan.core.errors import InputError
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.planning.site_plan import check_inputs, plan_site
from tests.planning.hubs import forecast_of, plan, settings_with

TODAY = date(2025, 1, 10)
FORECAST = forecast_of(100_000)
OVERRIDES = "month,flow,action,value,reason\n"


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(text, name="table.csv"):
        (tmp_path / name).write_text(text)
        return str(tmp_path / name)

    return write


def setting(key, value):
    section, name = key.split(".")
    return {section: {name: value}}


def planned(**sections):
    settings = settings_with(**sections)
    inputs = read_planner_inputs(settings, ["hub"], today=TODAY)["hub"]
    check_inputs(FORECAST.workload, inputs, settings)
    return plan_site(FORECAST, pickle.loads(pickle.dumps(inputs)), settings)


@pytest.mark.parametrize(
    ("key", "text", "inline"),
    [
        ("staffing.absence", "Month;Absence\nApr-25;0,2\n", {"2025-04": 0.2}),
        ("staffing.absence", "month,absence\n2025-04,0.125\n", {"2025-04": 0.125}),
        ("adjust.extra_growth", "month,factor\n2025-04,1.125\n", {"2025-04": 1.125}),
        ("adjust.extra_growth", 'month,factor\n2025-04,"1,125"\n', {"2025-04": 1.125}),
        (
            "adjust.overrides",
            f"{OVERRIDES}2025-04,,scale,1.125,x\n2025-05,,add,600,y\n",
            [
                {"month": "2025-04", "action": "scale", "value": 1.125, "reason": "x"},
                {"month": "2025-05", "action": "add", "value": 600, "reason": "y"},
            ],
        ),
        ("staffing.absence", "month,absence\nApril,0.2\nother,0.1\n", {"Apr": 0.2, "other": 0.1}),
        ("staffing.trainees", "name,month,fte\nAda,2025-02,1\nBo,2025-02,1\n", {"2025-02": 2}),
        ("staffing.leavers", "date,people\n2025-04-01,1\n", {"2025-04": 1}),
        ("staffing.own_plan", "month,fte\n2025-03,12\n2025-04,15\n", [12, 15]),
        ("adjust.outlook", "month,factor\n2025-03,1.05\n", {"2025-03": 1.05}),
        ("adjust.extra_growth", "month,factor\n2025-03,1.2\n", {"2025-03": 1.2}),
        ("adjust.booked_minutes", "month,minutes\n2025-03,120000\n", {"2025-03": 120_000}),
        (
            "adjust.overrides",
            f"{OVERRIDES}2025-03,,Add,-9000,strike\n",
            [{"month": "2025-03", "action": "add", "value": -9000, "reason": "strike"}],
        ),
    ],
)
def test_a_file_means_the_same_as_the_table_inline(file, key, text, inline):
    from_file, typed = planned(**setting(key, file(text))), planned(**setting(key, inline))
    for name, table in typed.tables.items():
        pd.testing.assert_frame_equal(from_file.tables[name], table)
    assert not typed.tables["disagreeing"].equals(plan(FORECAST).tables["disagreeing"])
    assert "Ada" not in from_file.decision.model_dump_json()


def test_removing_the_last_override_restores_the_forecast(file):
    emptied = planned(adjust={"overrides": file(OVERRIDES)})
    assert emptied.decision == planned().decision


def test_a_percentage_is_not_mistaken_for_a_missing_file():
    with pytest.raises(InputError, match="'20%'") as caught:
        planned(staffing={"absence": "20%"})
    assert caught.value.settings == ["staffing.absence"]


def test_a_scenario_reads_its_own_file(file):
    path = file("month,fte\n2025-02,4\n")
    table = planned(scenarios={"exodus": {"staffing": {"leavers": path}}}).tables["scenarios"]
    assert table["hires"].diff().iloc[1] == 4


def test_each_site_gets_its_own_rows(file):
    path = file("site,month,fte\nNORTH,2025-02,2\nclosed,2025-02,9\n")
    settings = settings_with(staffing={"trainees": path})
    inputs = read_planner_inputs(settings, ["North", "South"], inactive=["closed"])
    tables = {site: own.inline(settings).staffing.trainees for site, own in inputs.items()}
    assert tables == {"North": {"2025-02": 2}, "South": {}}
    assert inputs["North"].warnings == ()


def test_one_team_for_several_sites_is_questioned():
    settings = settings_with(
        staffing={"current_fte": 11}, sites={"North": {"staffing": {"current_fte": 5}}}
    )
    inputs = read_planner_inputs(settings, ["North", "South"])
    assert inputs["North"].warnings == ()
    assert "staffing.current_fte names no site" in inputs["South"].warnings[0]


def test_the_yearly_plan_reaches_its_site(file):
    path = file("month,fte\n2024-01,12\n2024-02,13\n2024-03,13\n")
    inputs = read_planner_inputs(settings_with(data={"benchmark": path}), ["hub"])["hub"]
    assert inputs.benchmark["fte"].tolist() == [12, 13, 13]
    assert replace(inputs, benchmark=None).published == ()


@pytest.mark.parametrize(
    ("key", "text", "message"),
    [
        ("staffing.absence", "month,absence\n2025-03,1\n", "row 2: absence is 1, but"),
        ("staffing.absence", "month,absence\nJul,0.1\nJuly,0.2\n", "row 3: Jul is also in row 2"),
        ("staffing.trainees", "month,fte\n2025-03,-1.5\n", "row 2: fte is -1.5"),
        ("staffing.leavers", "site,month,fte\nhob,2025-03,1\n", "row 2: .*Did you mean 'hub'"),
        ("adjust.outlook", "month,factor\n2025-03,10\n", "row 2: .*write 1.1 for 10% more"),
        ("adjust.overrides", f"{OVERRIDES}2025-03,,double,2,x\n", "row 2: action is 'double'"),
        ("adjust.overrides", f"{OVERRIDES}2025-03,,set,-2,x\n", "row 2: `set` cannot take"),
        ("adjust.overrides", f"{OVERRIDES}2025-03,,set,2,\n", "row 2: column 'reason' is empty"),
        ("adjust.overrides", f"{OVERRIDES}2025-03,,add,1,x\n2052-03,,add,1,x\n", "row 3: 2052-03"),
        ("adjust.overrides", f"{OVERRIDES}2025-03,Kits,add,1,x\n", "row 2: .* no flow 'Kits'"),
    ],
)
def test_a_fault_in_a_file_names_its_row(file, key, text, message):
    with pytest.raises(InputError, match=f"table.csv, {message}"):
        planned(**setting(key, file(text)))


def test_minutes_in_an_override_may_have_a_thousands_mark(file):
    path = file(f"{OVERRIDES}2025-04,,add,1.125,x\n")
    with pytest.raises(InputError) as caught:
        planned(adjust={"overrides": path})
    assert (caught.value.file, caught.value.settings) == (str(path), ["data.decimal"])
