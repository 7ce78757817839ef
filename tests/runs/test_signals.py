import os
import signal
import threading

import numpy as np
import pytest
from highspy import Highs, HighsModelStatus

from hubplan.core.solver import Program, SolverLimits
from tests.pipelines.processes import started, still_running, until

pytestmark = pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals")
TWO_BUSY_WORKERS = """
import pathlib, time
from contextlib import closing
import hubplan.cli
from hubplan.runs.processes import LocalWorkers

def work(name):
    pathlib.Path(name).touch()
    time.sleep(300)

def main():
    with closing(LocalWorkers(2)) as workers:
        list(workers.spread(work, [("one.busy",), ("two.busy",)]))

hubplan.cli.main = main
hubplan.cli.start()
"""


def test_ctrl_c_stops_the_solver_at_once_and_it_can_solve_again(monkeypatch, capfd):
    weights = np.random.default_rng(0).integers(0, 100, (6, 50))  # a market split: hours of work
    hard, halves = Program(), weights.sum(axis=1) // 2
    chosen, miss = hard.variables(50, high=1, integer=True), hard.variables((6, 2), cost=1)
    hard.require((weights, np.tile(chosen, (6, 1))), ([1, -1], miss), low=halves, high=halves)
    endings, run = [], Highs.run

    def interrupted(highs):
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        status = run(highs)
        endings.append(highs.getModelStatus())
        return status

    with monkeypatch.context() as patch:
        patch.setattr(Highs, "run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            hard.solve(SolverLimits(seconds=20))
    assert endings == [HighsModelStatus.kInterrupt]
    assert capfd.readouterr() == ("", "")
    assert hard.solve(SolverLimits(), relaxed=True).cost == pytest.approx(0)


@pytest.mark.parametrize("whole_group", [False, True])
def test_sigterm_ends_two_workers_without_a_word(tmp_path, whole_group):
    with started(tmp_path, "-c", TWO_BUSY_WORKERS) as running:
        until(lambda: len(list(tmp_path.glob("*.busy"))) == 2, "both workers", running.process)
        children = running.children()
        (os.killpg if whole_group else os.kill)(running.process.pid, signal.SIGTERM)
        assert running.wait() == 128 + signal.SIGTERM
        until(lambda: not still_running(children), "the workers' end")
    assert running.output == ""
