from datetime import date

import pytest

from hubplan.core.errors import SettingsError
from hubplan.settings import Settings
from hubplan.settings.load import checked_settings, read_changes


def assigned(assignment):
    return Settings.from_tree(read_changes(None, [assignment]))


@pytest.mark.parametrize(
    ("key", "typed", "value"),
    [
        ("data.one_off_months", "2024-03", ("2024-03",)),
        ("data.one_off_months", "[2024-03, 2024-08]", ("2024-03", "2024-08")),
        ("adjust.backlog_months", "2025-03,2025-04", ("2025-03", "2025-04")),
        ("calendar.closed_days", "2025-12-24", (date(2025, 12, 24),)),
        ("calendar.working_week", "Mon,Tue", ("Mon", "Tue")),
        ("explain.jitter", "0.1", (0.1,)),
        ("data.sheet", "Orders, 2024", ("Orders, 2024",)),
        ("data.sheet", "2024.10", ("2024.10",)),
        ("data.exclude", "{code = 7}", {"code": ("7",)}),
        ("data.norm_minutes", "1.50", 1.5),
        ("data.unit", "Hours", "hours"),
    ],
)
def test_values_may_be_typed_plainly(key, typed, value):
    section, name = key.split(".")
    assert getattr(getattr(assigned(f"{key}={typed}"), section), name) == value


@pytest.mark.parametrize("code", ["1.10", "1_0", "1e3", "+7", "7 #2", "2024-01-01"])
def test_a_code_that_looks_like_a_number_stays_as_typed(code):
    settings = assigned(f"sites.A.data.exclude.code={code}")
    assert settings.for_site("A").data.exclude == {"code": (code,)}


def test_a_dotted_name_in_nested_settings_is_explained():
    with pytest.raises(SettingsError, match="Nest its parts"):
        Settings.from_tree({"staffing.current_fte": 3})


def test_settings_from_a_later_release_ask_for_an_upgrade_and_not_for_a_respelling():
    with pytest.raises(SettingsError, match=r"format_version is 2.*Upgrade hubplan\.$"):
        Settings.from_tree({"format_version": 2, "staffing": {"not_invented_yet": 1}})


@pytest.mark.parametrize("change", ["run.workers=1", "pipeline.retries=1", "parts.horizon=3"])
def test_a_setting_that_no_site_would_use_is_refused_there(change):
    with pytest.raises(SettingsError, match="Move it to the top level"):
        checked_settings(read_changes(None, [f"sites.A.{change}"]))


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("norm_minutes = ?  # fill in", "For norm_minutes, put your own value"),
        ("norm_minutes = 12,5", "decimal point"),
        ("max_excluded_share = 20%", "0.05 for 5%"),
        ("unit = hours", "in quotes"),
        ("start = 2025-03", "in quotes"),
        ("unit = “hours”", "straight quotes"),
        (r'benchmark = "C:\Users\plan.xlsx"', "with /"),
        ("[data]", "stands twice"),
    ],
)
@pytest.mark.parametrize("ending", ["\n", ""])
def test_a_slip_in_the_file_gets_its_own_advice(tmp_path, line, advice, ending):
    (file := tmp_path / "hubplan.toml").write_text(f"[data]\n{line}{ending}", "utf-8")
    with pytest.raises(SettingsError, match=advice):
        read_changes(file, [])


@pytest.mark.parametrize(
    ("assignment", "says"),
    [
        ("staffing.lead_months=2.5", "a whole number"),
        ("run.as_of=2025-01", "a day, such as"),
        ("calendar.working_week=xx", "Mon"),
    ],
)
def test_a_wrong_value_is_explained_in_one_plain_line(assignment, says):
    with pytest.raises(SettingsError, match=says) as refusal:
        assigned(assignment)
    assert "\n" not in str(refusal.value)
