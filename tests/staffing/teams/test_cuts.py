import numpy as np
import pytest

from hubplan.staffing.teams import cuts
from tests.staffing.teams.test_program import by_program, case


@pytest.mark.parametrize("seed", range(4))
def test_cuts_find_the_cost_that_branching_on_the_whole_program_does(seed, monkeypatch):
    more = {"overtime_share": 0.1, "overtime_cost": 0.5, "ramp": [0.5]}
    hub = *case(seed, 3, 4, **more), 0.8 * np.eye(3, k=1)
    with_cuts = by_program(*hub)
    monkeypatch.setattr(cuts, "MOST_ROUNDS", 0)
    assert with_cuts.priced.total == pytest.approx(by_program(*hub).priced.total, rel=1e-6)
