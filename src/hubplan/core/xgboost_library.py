"""XGBoost installs on any computer, but loads only on one that has the OpenMP library."""

import importlib
import sys
from functools import cache

LEFT_OUT = "XGBoost cannot be loaded on this computer, so its models are left out."
FIXES = {
    "darwin": "It needs libomp: install Homebrew (brew.sh), run `brew install libomp`, and start "
    "hubplan again.",
    "win32": "It needs the Microsoft Visual C++ Redistributable (x64): install that, and start "
    "hubplan again.",
}
USUAL_FIX = "Install the system's OpenMP library (libgomp), or install hubplan again."


@cache
def xgboost_fault() -> str:
    """Empty if XGBoost loads, which takes a while. Otherwise the warning, with the fix."""
    try:
        importlib.import_module("xgboost")
    except ModuleNotFoundError:
        return f"{LEFT_OUT} It is not installed: install hubplan again."
    except (ImportError, OSError, ValueError):  # its own XGBoostError is a ValueError
        return f"{LEFT_OUT} {FIXES.get(sys.platform, USUAL_FIX)}"
    return ""
