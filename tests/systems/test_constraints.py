"""constraints.txt, without an index. `make constraints` checks the rest."""

import re
import tomllib
import zipfile
from itertools import product

import pytest
from packaging.requirements import Requirement

from tools import constraints
from tools.install import CONSTRAINTS, PYTHONS, ROOT

TEXT = CONSTRAINTS.read_text("utf-8")
WINDOWS = "x86_64-pc-windows-msvc"


def test_it_holds_only_exact_versions():
    lines = [line for line in TEXT.splitlines() if not line.startswith("#")]
    assert [one for one in lines if not re.fullmatch(r"[\w-]+==[\w.]+( ; [^/@]+)?", one)] == []
    assert "://" not in TEXT


@pytest.mark.parametrize(("system", "python"), list(product(constraints.SYSTEMS, PYTHONS)))
def test_every_system_has_one_pin_for_each_package_and_the_same_xgboost(system, python):
    pins = constraints.pins_for(TEXT, system, python)
    versions = dict(pin.split("==") for pin in pins)
    assert len(versions) == len(pins)
    (everywhere,) = set(re.findall(r"^xgboost(?:-cpu)?==(\S+)", TEXT, re.MULTILINE))
    assert versions["xgboost" if "darwin" in system else "xgboost-cpu"] == everywhere
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"]):
        assert needed.marker or versions[needed.name] in needed.specifier


def test_the_manual_names_the_pythons_that_are_checked():
    assert f"Python {PYTHONS[0]} to {PYTHONS[-1]}" in (ROOT / "docs/install.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("pins", "python", "fault"),
    [
        ("gear==1", "3.11", ""),
        ("gear==1", "3.15", "cp315"),
        ("gear==1 ; sys_platform == 'linux'", "3.11", "not pinned: gear==1"),
        ("gear==2", "3.11", "gear==2"),
    ],
)
def test_the_check_finds_a_missing_wheel_and_a_missing_pin(
    tmp_path, monkeypatch, capsys, pins, python, fault
):
    with zipfile.ZipFile(tmp_path / "gear-1-cp311-cp311-win_amd64.whl", "w") as wheel:
        wheel.writestr("gear-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: gear\nVersion: 1")
    (tmp_path / "pyproject.toml").write_text(
        '[project]\nname = "hub"\nversion = "1"\ndependencies = ["gear"]\n'
        "optional-dependencies = {app = [], dask = []}\n"
        '[tool.uv]\nno-index = true\nno-cache = true\nfind-links = ["."]\n'
    )
    (tmp_path / "constraints.txt").write_text(pins)
    monkeypatch.setattr(constraints, "ROOT", tmp_path)
    monkeypatch.setattr(constraints, "SYSTEMS", {WINDOWS: constraints.SYSTEMS[WINDOWS]})
    monkeypatch.setattr(constraints, "PYTHONS", [python])
    assert constraints.check() == bool(fault)
    assert (fault or "pinned wheels") in capsys.readouterr().out
