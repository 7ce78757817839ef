"""CPU time beside release 1.0.0: python -m benchmarks.release

It takes that release's source from the git history, and runs it on the same libraries. The two
take turns, and each figure is the least of a few runs of a whole command, workers included.
"""

import compileall
import io
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import hubplan
from benchmarks.environment import HERE, measure, verdict
from benchmarks.scaling import write_network

RELEASE = "1ba223b"
START = "import sys; sys.path.insert(0, sys.argv.pop(1)); from hubplan.cli import start; start()"
COMMANDS = {  # with its runs, and the most CPU time as a share of the release's
    "plan of a monthly file": ("plan ../monthly.csv --out plan", 2, 0.6),
    "the same on one worker": ("plan ../monthly.csv --out one --set run.workers=1", 1, 1),
    "replan": ("replan plan --out again --set staffing.under_cost=5", 5, 1.3),
    "demo": ("demo --out demo", 1, 2),
}


def released_source(folder: Path) -> Path:
    archive = subprocess.run(
        ["git", "archive", RELEASE, "src"], cwd=HERE.parent, capture_output=True, check=True
    )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder / "src"


def main() -> int:
    misses = []
    with tempfile.TemporaryDirectory() as scratch:
        root = Path(scratch)
        write_network(root / "monthly.csv", sites=1, months=24)
        sources = {"then": released_source(root), "now": Path(hubplan.__file__).parents[1]}
        for name, source in sources.items():
            compileall.compile_dir(source / "hubplan", quiet=1)
            (root / name).mkdir()
        for label, (command, runs, most) in COMMANDS.items():
            times = {name: [] for name in sources}
            for name in [*sources] * runs:
                words = sys.executable, "-c", START, sources[name], *command.split()
                times[name].append(measure(*words, cwd=root / name))
            then, now = (min(own, key=lambda one: one.cpu) for own in times.values())
            figures = f"{now.cpu:.1f} / {then.cpu:.1f} s; clock {now.wall:.1f} / {then.wall:.1f} s"
            misses.append(verdict(f"{label} ({figures})", now.cpu / then.cpu, most=most))
    return int(any(misses))


if __name__ == "__main__":
    sys.exit(main())
