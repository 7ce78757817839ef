"""Keep libraries from writing into a user's terminal or notebook."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def no_progress_bar_warning() -> Iterator[None]:
    """Optuna and SHAP import tqdm, which asks a notebook for widgets that no run uses."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="IProgress not found")
        yield
