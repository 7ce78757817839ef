"""`run.csv_byte_order_mark`, and CSV on a console that is not UTF-8."""

import io
import sys
from codecs import BOM_UTF8
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hubplan.cli.parts_output import show
from hubplan.parts.demand.forecast import forecast
from hubplan.parts.demand.reader import ForecastFiles
from hubplan.parts.saving import save_parts_run
from hubplan.settings import load_settings
from tests.runs.network import contents, export, network, record

pytestmark = pytest.mark.usefixtures("unattended")
MARK = "--set", "run.csv_byte_order_mark=true"


def as_excel_reads(content):
    return content.decode("utf-8-sig" if content.startswith(BOM_UTF8) else "cp1252", "replace")


def parts():
    months = pd.period_range("2022-01", periods=24, freq="M").astype(str)
    table = pd.DataFrame(np.random.default_rng(0).poisson(3, (2, 24)), columns=months)
    table.insert(0, "part", ["Łożysko", "Düse"])
    return export(table, "parts.csv")


@pytest.mark.parametrize("command", [["check"], ["plan"], ["review"], ["parts", "forecast"]])
def test_the_mark_is_all_that_changes(hubplan, command):
    if command == ["review"]:
        assert hubplan("plan", export(network(["Düse"], 28))).code == hubplan("publish").code == 0
    source = parts() if "parts" in command else export(network(["Düse"]))
    assert hubplan(*command, source, "--out", "plain").code == 0
    assert hubplan(*command, source, "--out", "marked", *MARK).code == 0
    plain, marked = contents("plain", "*.csv"), contents("marked", "*.csv")
    assert marked == {name: BOM_UTF8 + content for name, content in plain.items()}
    assert any("Düse" in as_excel_reads(content) for content in marked.values())
    assert not any("Düse" in as_excel_reads(content) for content in plain.values())


def test_marked_files_are_read_back(hubplan):
    source = export(network(["Düse"]))
    for name, options in (("plain", ()), ("marked", MARK)):
        assert hubplan("plan", source, "--out", name, *options).code == 0
        assert hubplan("staff", f"{name}/forecast.csv", "--out", f"{name}-staffed").code == 0
        assert hubplan("check", f"{name}/workload.csv", "--out", f"{name}-checked").code == 0
    assert record("marked-staffed")["sites"].keys() == {"Düse"}
    for file in ("staffed/staffing.csv", "checked/workload.csv"):
        assert Path(f"marked-{file}").read_bytes() == Path(f"plain-{file}").read_bytes()


def test_printed_csv_is_utf8_without_a_mark_on_any_console(monkeypatch):
    run = forecast(ForecastFiles(parts()), load_settings(None, [MARK[1]]))
    console = io.TextIOWrapper(sent := io.BytesIO(), "cp1252", newline="\r\n")
    monkeypatch.setattr(sys, "stdout", console)
    show(run, save_parts_run(run, Path("out")), "parts_methods")
    console.flush()
    assert "Łożysko".encode() in sent.getvalue()
    assert BOM_UTF8 + sent.getvalue() in contents("out", "*.csv").values()
