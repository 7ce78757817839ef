"""Install this copy of hubplan into .venv: `python -m tools.install [app | dev]`.

It uses uv where that is present, and pip otherwise. It needs only the standard library, and runs
on the Python 3.9 that comes with a Mac, to find a newer one or say that there is none.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV, CONSTRAINTS = ROOT / ".venv", ROOT / "constraints.txt"
PYTHONS = ("3.11", "3.12", "3.13", "3.14", "3.15")
SUPPORTED = f"Python {PYTHONS[0]} to {PYTHONS[-1]}"
STAMPS = {"": "installed", "app": "installed-app", "dev": "installed-dev"}
"""By extra, the file in .venv that says it is installed. Each extra includes those before it."""


def venv_python() -> Path:
    return VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def is_installed(extra: str) -> bool:
    """False again once the folder has moved, asks for other packages, or has lost its Python."""
    stamp = VENV / STAMPS[extra]
    return stamp.is_file() and stamp.read_text("utf-8") == _fingerprint() and _venv_works()


def install(extra: str) -> None:
    print(f"Installing hubplan into {VENV}. This can take a few minutes.", file=sys.stderr)
    python = venv_python()
    if not _venv_works():
        _run(_base_python(), "-m", "venv", "--clear", VENV)
    if uv := shutil.which("uv"):
        installer = [uv, "pip", "install", "--python", python, "--compile-bytecode"]
    else:
        installer = [python, "-m", "pip", "install", "--disable-pip-version-check"]
    # By a relative name, since uv splits the path of a constraints file at its spaces.
    _run(*installer, "--quiet", "-c", CONSTRAINTS.name, "-e", f".[{extra}]" if extra else ".")
    # With PYTHONDONTWRITEBYTECODE set, every start would compile the source again.
    _run(python, "-m", "compileall", "-q", "src")
    for name in list(STAMPS.values())[: list(STAMPS).index(extra) + 1]:
        (VENV / name).write_text(_fingerprint(), "utf-8")


def _fingerprint() -> str:
    wanted = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    return hashlib.sha256(os.fsencode(ROOT) + wanted).hexdigest()


def _venv_works() -> bool:
    # One that uv made has no pip, and one whose making was cut short has none yet.
    probe = "pass" if shutil.which("uv") else "import pip"
    try:
        return not subprocess.run([str(venv_python()), "-c", probe], capture_output=True).returncode
    except OSError:
        return False


def _base_python() -> str:
    if sys.version_info[:2] >= tuple(map(int, PYTHONS[0].split("."))):
        return sys.executable
    for version in reversed(PYTHONS):
        if found := shutil.which(f"python{version}"):
            return found
    sys.exit(
        f"Error: hubplan needs {SUPPORTED}, and this is {sys.version.split()[0]}. Install one from "
        "https://www.python.org/downloads/, and try again."
    )


def _run(*command: object) -> None:
    # What it prints must not end up in a table that the user sends to a file.
    if subprocess.run(list(map(str, command)), cwd=ROOT, stdout=2).returncode:
        sys.exit(
            "Error: hubplan could not be installed, for the reason above. It needs the internet "
            f"once, and a 64-bit {SUPPORTED}; see docs/install.md. Trying again is safe."
        )


if __name__ == "__main__":
    if " ".join(sys.argv[1:]) not in STAMPS:
        sys.exit(__doc__)
    install(" ".join(sys.argv[1:]))
