"""A warning about a table reaches only the sites that it concerns."""

import pandas as pd

import hubplan as api
from hubplan.inputs.driver_table import read_drivers
from hubplan.inputs.planner_tables import read_planner_inputs
from hubplan.settings import Settings


def warnings_by_site(folder, tree):
    settings, found = Settings.from_tree(tree | {"run": {"workspace": folder}}), []
    sites = {site: settings.for_site(site) for site in ("Elm", "Oak")}
    read_drivers(sites, sites, found.append)
    inputs = read_planner_inputs(settings, list(sites), warnings=found)
    return {site: " ".join(own.warnings) for site, own in inputs.items()}


def test_a_gap_in_one_sites_drivers(tmp_path):
    rows = [f"{site},2024-0{month},5" for site in ("Elm", "Oak") for month in range(1, 6)]
    rows.remove("Oak,2024-03,5")
    (path := tmp_path / "drivers.csv").write_text("\n".join(["site,month,machines", *rows]))
    found = warnings_by_site(tmp_path, {"forecast": {"drivers": path}})
    assert "2024-03" in found["Oak"]
    assert not found["Elm"]


def test_a_file_that_only_one_site_names(tmp_path):
    (path := tmp_path / "approved.csv").write_text("month,fte,colour\n2024-01,5,red\n")
    found = warnings_by_site(tmp_path, {"sites": {"Elm": {"budget": {"approved": path}}}})
    assert "colour" in found["Elm"]
    assert not found["Oak"]


def test_a_given_forecast_that_starts_late_at_one_site(tmp_path):
    rows = [(site, f"2024-0{month}", 80_000) for site in ("Elm", "Oak") for month in range(1, 6)]
    table = pd.DataFrame(rows[1:], columns=["site", "month", "minutes"])
    warnings = api.staff(table, {"run": {"workspace": tmp_path}}).warnings
    assert [one[:4] for one in warnings if "later than" in one] == ["Elm:"]
