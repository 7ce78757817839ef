from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubplan.core.fingerprint import fingerprint
from hubplan.settings import Settings


@dataclass(frozen=True)
class Held:
    value: object


def examples():
    months, long = pd.period_range("2024-01", periods=2, freq="M"), np.zeros(5000)
    return [
        *(1, "1", 1.5, None, (1, 2), ((1,), 2), (1, (2,)), {"a": 1}, {"a": 2}, Held(1), Held(2)),
        *(long, np.where(np.arange(5000) == 2500, 1e-12, 0), long.reshape(2, -1)),
        pd.DataFrame({"a": [1.0, np.nan]}, months),
        pd.DataFrame({"b": [1.0, np.nan]}, months),
        pd.DataFrame({"a": [1.0, np.nan]}, months + 1),
        pd.DataFrame({"a": ["x", "y"]}),
        pd.DataFrame({"a": ["x", "z"]}),
        Settings(),
        Settings.from_tree({"staffing": {"under_cost": 4}}),
    ]


def test_equal_content_has_one_fingerprint_and_any_difference_another():
    prints = list(map(fingerprint, examples()))
    assert prints == list(map(fingerprint, examples()))
    assert len(set(prints)) == len(prints)


def test_the_order_of_a_table_of_settings_does_not_count():
    assert fingerprint({"a": 1, "b": 2}) == fingerprint({"b": 2, "a": 1})
