"""The small tables share the workload's headers, and its care for totals and missing rows."""

import pytest

from hubplan.core.errors import InputError, SettingsError
from hubplan.inputs.driver_table import read_drivers
from hubplan.inputs.given_forecast import read_given_forecast
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.settings.load import load_settings
from tests.planning.hubs import settings_with

MONTHS = [f"2025-0{number}" for number in range(1, 5)]
A, B, SUM = [10, 20, 30, 40], [5, 5, 6, 7], [15, 25, 36, 47]


@pytest.fixture
def file(tmp_path):
    def write(text):
        (path := tmp_path / "table.csv").write_text(text.replace(" / ", "\n"))
        return path

    return write


@pytest.fixture
def table(file):
    def read(key, text, sites=("Elm",)):
        section, name = key.split(".")
        settings = settings_with(**{section: {name: str(path := file(text))}})
        inputs = read_planner_inputs(settings, sites)[sites[0]]
        return inputs.files[key, path].value, " ".join(inputs.warnings)

    return read


@pytest.fixture
def forecast(file):
    def read(flows, header="month,flow,minutes", more=""):
        rows = [
            f"{month},{flow},{amounts[n]}"
            for n, month in enumerate(MONTHS)
            for flow, amounts in flows.items()
            if amounts[n] is not None
        ]
        path, warnings = file(" / ".join([header, *rows]) + more), []
        sites = read_given_forecast(path, settings_with(), warnings.append)
        return next(iter(sites.values())).demand.median.tolist(), " ".join(warnings)

    return read


@pytest.mark.parametrize(
    "header", ["Month,Plant,Process", "Maand,Vestiging,Stroom", "Datum,DC,Activity name"]
)
def test_overrides_take_the_headers_of_the_workload(table, header):
    rows = "2025-03,Elm,Returns,scale,1.5,recall / 2025-03,Oak,Returns,scale,2,recall"
    (one,), warnings = table(
        "adjust.overrides", f"{header},Action,Value,Reason / {rows}", ["Elm", "Oak"]
    )
    assert (one.flow, one.value, warnings) == ("Returns", 1.5, "")


def test_flows_or_sites_under_an_unknown_header_are_not_ignored(table):
    with pytest.raises(InputError, match=r"'Team'.*'flow'"):
        table("adjust.overrides", "month,Team,action,value,reason / 2025-03,Returns,scale,2,x")
    with pytest.raises(InputError, match=r"'Where'.*'site'"):
        table("staffing.leavers", "month,Where,fte / 2025-03,Oak,1", ["Elm", "Oak"])


def test_an_override_for_all_flows_is_their_total_only_if_it_adds_up(table):
    rows = (
        "month,flow,action,value,reason / 2025-03,A,add,5,x / 2025-03,B,add,6,x"
        " / 2025-03,All flows,add,"
    )
    assert [one.flow for one in table("adjust.overrides", rows + "11,x")[0]] == ["A", "B"]
    assert [one.flow for one in table("adjust.overrides", rows + "90,x")[0]] == ["A", "B", None]


def test_an_ignored_column_is_named_without_its_cells_and_reversals_net(table):
    rows = "2025-03,Zelda,1 / 2025-03,Yuri,1 / 2025-03,Zelda,-1 / 2025-03,Total,1"
    leavers, warnings = table("staffing.leavers", f"month,Name,FTEs / {rows}")
    assert leavers == {"2025-03": 1}
    assert "'Name'" in warnings
    assert "Zelda" not in warnings
    assert table("staffing.own_plan", "month,fte / 2025-03,12 / 2025-03,-12 / 2025-03,14")[0] == {
        "2025-03": 14
    }
    with pytest.raises(InputError, match="row 2: fte is -1"):
        table("staffing.leavers", "month,fte / 2025-03,1 / 2025-03,-2")


def test_a_row_that_sums_its_month_is_left_out_only_beyond_chance(table):
    rows = [f"{m},{x}" for m, *own in zip(MONTHS, A, B, SUM, strict=True) for x in own]
    booked, warnings = table("adjust.booked_minutes", " / ".join(["month,minutes", *rows]))
    assert list(booked.values()) == SUM
    assert "row 4, 7, 10 and 13" in warnings
    booked, warnings = table("adjust.booked_minutes", " / ".join(["month,minutes", *rows[:3]]))
    assert booked == {"2025-01": 30}
    assert "row 4" in warnings


def test_a_skipped_month_is_named(table):
    assert "2025-04" in table("staffing.absence", "month,absence / 2025-03,0.1 / 2025-05,0.1")[1]
    assert not table("staffing.leavers", "month,fte / 2025-03,1 / 2025-05,1")[1]


@pytest.mark.parametrize(
    "name", ["All flows", "all", "Alle stromen", "Total hours", "A+B subtotal", ""]
)
def test_a_named_total_is_not_added(forecast, name):
    assert forecast({"A": A, "B": B, name: SUM}, "Maand,Process,Workload (minutes)") == (SUM, "")


def test_an_unnamed_total_is_noticed(forecast):
    minutes, warnings = forecast({"Hall": SUM, "A": A, "B": B})
    assert minutes == SUM
    assert "'Hall'" in warnings
    flat = {"A": [5] * 4, "B": [5] * 4, "C": [10] * 4}
    with pytest.raises(InputError, match=r"row 4: 'C' equals the sum"):
        forecast(flat)
    assert forecast(flat | {"Total": [20] * 4}) == ([20] * 4, "")
    assert "'Group'" in forecast({"A": A, "B": B, "Group": SUM}, "month,site,minutes")[1]


def test_flows_that_only_sound_like_totals_count(forecast):
    assert forecast({"In total": A, "Out total": A})[0] == [2 * one for one in A]
    assert forecast({"A": A, "Total Care": B})[0] == SUM
    assert forecast({"Total": A})[0] == A


def test_a_missing_row_is_never_silent(forecast):
    with pytest.raises(InputError, match="'B' has no row for 2025-03"):
        forecast({"A": A, "B": [5, 5, None, 7]})
    with pytest.raises(InputError, match=r"row 3.*2025-01 is 15.*10"):
        forecast({"A": A, "Total": SUM})
    minutes, warnings = forecast({"A": A, "B": [5, 5, 6, None]})
    assert minutes[-1] == 40
    assert "'B' has no row for 2025-04" in warnings


def test_a_reversal_in_a_forecast_nets(forecast):
    assert forecast({"A": A}, more=" / 2025-02,a,-20 / 2025-02,A,22")[0] == [10, 22, 30, 40]


def test_one_of_several_columns_of_hours_is_not_taken_for_all(forecast):
    with pytest.raises(InputError, match="'Pick hours' and 'Pack hours'"):
        forecast({"1": A}, "month,Pick hours,Pack hours")


def test_drivers_name_their_gaps(file):
    rows = [f"{month},Elm,{n},x" for n, month in enumerate(MONTHS) if n != 2]
    path, warnings = file(" / ".join(["Maand,Depot,fleet,Comment", *rows])), []
    settings = settings_with(forecast={"drivers": str(path)})
    drivers = read_drivers({"Elm": settings, "Oak": settings}, ["Elm", "Oak"], warnings.append)
    assert list(drivers) == ["Elm"]
    assert list(drivers["Elm"].values) == ["fleet"]
    for fact, warning in zip(("'Comment'", "2025-03"), warnings, strict=True):
        assert fact in warning


@pytest.mark.parametrize(
    "deep",
    [
        "a = " + "[" * 600 + "]" * 600,
        "a = " + "{a=" * 600,
        "a." * 3000 + "a = 1",
        '"a".' * 30 + "a = 1",
    ],
    ids=range(4),
)
def test_deep_settings_are_refused_with_the_limit(file, deep):
    with pytest.raises(SettingsError, match=r"table\.csv.*limit is 20"):
        load_settings(file(deep))
    with pytest.raises(SettingsError, match=r"--set.*limit is 20"):
        load_settings(None, [deep])


def test_brackets_in_text_and_comments_are_no_nesting(file):
    text = "[." * 50
    assert load_settings(file(f"# {text}\ndata.sheet = '{text}'")).data.sheet[0] == text


@pytest.mark.parametrize(
    ("start", "until", "read"),
    [
        ("46146", "46164", "2026-05-22"),
        ("20260504", "20260522", "2026-05-22"),
        ("2026-05-04", "2026-05", "2026-05"),
    ],
)
def test_an_event_keeps_its_last_day_however_that_is_written(file, start, until, read):
    path = file(f"name,from,until,action / Strike,{start},{until},ignore")
    settings = settings_with(adjust={"events": str(path)})
    (event,) = read_planner_inputs(settings, ["all"])["all"].inline(settings).adjust.events
    assert event.until == read
