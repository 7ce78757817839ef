"""The package as a user installs and starts it."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LARGE_LIBRARIES = {"numpy", "pandas", "pyarrow", "pydantic", "scipy", "xgboost", "prefect"}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done


def test_help_loads_no_large_library():
    done = run(sys.executable, "-X", "importtime", "-m", "hubplan", "--help")
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & LARGE_LIBRARIES


def test_the_wheel_runs_the_demo_in_an_empty_folder(tmp_path):
    target, empty = tmp_path / "installed", tmp_path / "empty"
    empty.mkdir()
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    run(
        sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", target, wheel
    )
    # With -S no .pth file is read, so the checkout's editable install cannot stand in.
    paths = os.pathsep.join(
        [str(target), *(one for one in sys.path if one.endswith("site-packages"))]
    )
    demo = [sys.executable, "-S", target / "bin" / "hubplan", "demo", "--set", "run.workers=1"]
    done = run(*demo, cwd=empty, env=os.environ | {"PYTHONPATH": paths})
    assert "simulated" in done.stdout
    assert "Plan for a team of" in done.stdout
    assert "Warning" not in done.stderr
    assert (empty / "reports/demo/report.html").stat().st_size > 1_000_000
    assert (empty / "features/demo/features_relative.csv").exists()
