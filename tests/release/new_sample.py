"""Keep a sample of every stored format, as this release writes it from simulated data."""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import hubplan
from tests.release.tour import take_tour

SAMPLES = Path(__file__).with_name("samples")
# Pages and workbooks are large, and hubplan never reads them back.
KEPT = (
    "hubplan.toml",
    "*.csv",
    "[!p]*/run.*",
    "webhook/message.json",
    "reports/*/run.*",
    "reports/*-plan-*/forecast.csv",
    "reports/*-plan-*/staffing.csv",
    "features/*/run.json",
    "plans/*/plan.json",
    "models/**/[!.]*.*",
    "parts/returns/run.json",
)


def keep_sample(destination):
    destination.mkdir(parents=True)  # a released sample is never written over
    with TemporaryDirectory(prefix="hubplan-sample-") as name:
        take_tour(workspace := Path(name))
        for file in (file for pattern in KEPT for file in workspace.glob(pattern)):
            kept = destination / file.relative_to(workspace)
            kept.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, kept)


if __name__ == "__main__":
    keep_sample(SAMPLES / hubplan.__version__)
