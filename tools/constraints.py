"""constraints.txt: check that it gives wheels on every supported system, or write it anew.

python -m tools.constraints                      # check
python -m tools.constraints update [UV OPTIONS]  # such as --upgrade-package pandas
"""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

from packaging.requirements import Requirement

from tools.install import CONSTRAINTS, PYTHONS, ROOT

SYSTEMS = {
    "x86_64-pc-windows-msvc": ("win32", "AMD64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),  # uv takes these for macOS 13
    "x86_64-apple-darwin": ("darwin", "x86_64"),
    "x86_64-manylinux_2_28": ("linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux", "aarch64"),
}
"""By uv's name, `sys_platform` and `platform_machine`."""
HEADER = "# The tested versions, for every system. Written by: python -m tools.constraints update\n"
NOT_INTEL_MAC = "(sys_platform != 'darwin' or platform_machine != 'x86_64')"
CHOICES = (
    # Python 3.11's last NumPy, SciPy and SHAP have no wheels for 3.15: later ones share a new set.
    "numpy>=2.5; python_version >= '3.12'",
    "scipy>=1.18; python_version >= '3.12'",
    "shap>=0.54; python_version >= '3.12'",
    # Intel Macs must not hold the others back.
    f"cryptography>=49; {NOT_INTEL_MAC}",
    f"numba>=0.63; {NOT_INTEL_MAC} and python_version < '3.12'",
    # Python 3.11's last XGBoost for all, so that colleagues get the same trees.
    "xgboost<3.3; sys_platform == 'darwin'",
    "xgboost-cpu<3.3; sys_platform != 'darwin'",
)


def compiled(*options: str | Path, given: str = "") -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--quiet"]
    command += ["--python", sys.executable, "--no-header", "--no-annotate", *map(str, options)]
    return subprocess.run(command, cwd=ROOT, input=given, capture_output=True, encoding="utf-8")


def pins_for(constraints: str, system: str, python: str) -> set[str]:
    """The lines, as `name==version`, that apply on one system."""
    platform, machine = SYSTEMS[system]
    environment = {
        "sys_platform": platform,
        "platform_machine": machine,
        "python_version": python,
        "python_full_version": f"{python}.0",
    }
    pins = (Requirement(line) for line in constraints.splitlines() if not line.startswith("#"))
    return {
        f"{pin.name}{pin.specifier}"
        for pin in pins
        if pin.marker is None or pin.marker.evaluate(environment)
    }


def fault(system: str, python: str) -> str:
    """Why a user of this system would not get pinned wheels for everything, if so."""
    done = compiled(
        *("--extra", "app", "--extra", "dask", "--constraints", CONSTRAINTS.name),
        *("--python-platform", system, "--python-version", python, "--only-binary", ":all:"),
    )
    if done.returncode:
        return done.stderr.strip() or f"uv ended with code {done.returncode}"
    pins = pins_for((ROOT / CONSTRAINTS.name).read_text("utf-8"), system, python)
    loose = set(done.stdout.split()) - pins
    return f"not pinned: {', '.join(sorted(loose))}" if loose else ""


def check() -> int:
    targets = list(product(SYSTEMS, PYTHONS))
    with ThreadPoolExecutor(len(PYTHONS)) as pool:  # they mostly wait for the index
        faults = list(pool.map(lambda target: fault(*target), targets))
    for (system, python), found in zip(targets, faults, strict=True):
        print(f"{system}, Python {python}: {found or 'pinned wheels'}")
    return int(any(faults))


def update(options: list[str]) -> int:
    """uv keeps the versions that the file has, where it can."""
    done = compiled(
        *("--all-extras", "--universal", "--python-version", PYTHONS[0]),
        *("-", "--output-file", CONSTRAINTS, *options),
        given="\n".join(CHOICES),
    )
    if done.returncode:
        sys.exit(done.stderr)
    CONSTRAINTS.write_text(HEADER + CONSTRAINTS.read_text("utf-8"), "utf-8", newline="\n")
    return check()


if __name__ == "__main__":
    if sys.argv[1:2] not in ([], ["update"]):
        sys.exit(__doc__)
    sys.exit(update(sys.argv[2:]) if sys.argv[1:] else check())
