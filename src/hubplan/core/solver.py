"""State an integer program with arrays, and solve it with HiGHS.

highspy's own modelling layer makes a Python object for every variable and row. For 2,000 parts that
took 0.11 s against 0.001 s with arrays, and added over a fifth to the time of the solve.
"""

import threading
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from typing import Protocol, Self, TypeAlias

import numpy as np
import scipy
from highspy import (
    Highs,
    HighsBasis,
    HighsModelStatus,
    HighsSolution,
    HighsStatus,
    MatrixFormat,
    ObjSense,
    SolutionStatus,
)
from numpy.typing import ArrayLike

from hubplan.core.arrays import Floats, Ints
from hubplan.core.errors import InputError, SettingsError

Term: TypeAlias = tuple[ArrayLike, Ints]
"""Coefficients and variables. The first axis runs over the rows; a second one is summed."""

INFINITE_COST = 1e20
"""To HiGHS. It also refuses a coefficient from 1e15 on, and drops one of 1e-9 or less."""
SMALL = 60
"""With no more integer variables than this, no gap is accepted: closing it takes no time."""
QUICK = 5000
"""A linear program with fewer coefficients is solved before Ctrl-C would be missed."""
POLL_SECONDS = 0.1


class InfeasibleError(ArithmeticError):
    """The rows contradict each other: a bug, unless the caller expects it."""


class OutOfTimeError(SettingsError):
    """The solver found no plan at all within its time."""


class SolverSettings(Protocol):
    @property
    def solver_seconds(self) -> float: ...

    @property
    def solver_gap(self) -> float: ...


@dataclass(frozen=True)
class SolverLimits:
    seconds: float = 60
    gap: float = 1e-4
    """Stop when no plan can be cheaper by more than this share."""

    @classmethod
    def of(cls, settings: SolverSettings) -> Self:
        return cls(settings.solver_seconds, settings.solver_gap)


NO_LIMIT = SolverLimits(np.inf)


@dataclass(frozen=True)
class Solution:
    values: Floats
    cost: float
    bound: float
    """No plan costs less."""
    timed_out: bool
    basis: HighsBasis | None = None
    """Of a relaxed solve. A similar program of the same size is solved far faster from it."""
    slopes: Floats = field(default_factory=lambda: np.empty(0))
    """Of a relaxed solve: how the cost changes with each fixed variable."""

    @property
    def gap(self) -> float:
        return gap_between(self.cost, self.bound)

    def whole(self, variables: Ints) -> Ints:
        return np.rint(self.values[variables]).astype(np.int64)


def gap_between(cost: float, bound: float) -> float:
    """The share of `cost` that a better plan could still save."""
    return float(np.clip((cost - bound) / abs(cost), 0, 1)) if cost else 0.0


def proof(gap: float, timed_out: bool, section: str = "parts") -> str:
    """How far from proven a plan is, as a sentence."""
    if gap < 1e-9 and not timed_out:
        return "No cheaper plan exists: the solver proved it."
    saving = f"{gap:.2%}" if gap >= 5e-5 else "0.01%"
    if timed_out:
        return (
            "The solver ran out of time. This is its best plan, and a cheaper one could save at "
            f"most {saving}; raise {section}.solver_seconds to narrow that."
        )
    return f"The solver proved that no other plan saves more than {saving}."


class Program:
    """A cost to minimise. Rows may still be added after a solve."""

    def __init__(self, constant: float = 0) -> None:
        self._columns: list[Floats] = []  # cost, low, high and integrality, stacked
        self._entries: list[tuple[Floats, Ints, Ints]] = []
        self._ranges: list[Floats] = []
        self._width = self._height = 0
        # As a fixed variable, the constant counts in the solver's own gap.
        self.require((1, self.variables(1, cost=constant, low=1, high=1)), low=1)

    @property
    def costs(self) -> Floats:
        """Of one unit of each variable."""
        return np.concatenate([column[0] for column in self._columns])

    def variables(
        self,
        shape: int | tuple[int, ...],
        cost: ArrayLike = 0,
        low: ArrayLike = 0,
        high: ArrayLike = np.inf,
        *,
        integer: bool = False,
    ) -> Ints:
        """Add variables, and return their numbers in that shape."""
        column = [np.broadcast_to(one, shape).ravel() for one in (cost, low, high, integer)]
        self._columns.append(np.array(column, float))
        first, self._width = self._width, self._width + len(column[0])
        return np.arange(first, self._width).reshape(shape)

    def require(self, *terms: Term, low: ArrayLike = -np.inf, high: ArrayLike = np.inf) -> None:
        """Add rows `low <= sum of terms <= high`. For one row over many variables: `x[None]`."""
        count = max(len(variables) for _, variables in terms)
        rows = np.arange(self._height, self._height + count)
        for coefficients, variables in terms:
            own_rows = rows.reshape(-1, *[1] * (variables.ndim - 1))
            values, at, of = np.broadcast_arrays(coefficients, own_rows, variables)
            used = values != 0
            self._entries.append((values[used].astype(float), at[used], of[used]))
        self._ranges.append(np.array([np.broadcast_to(end, count) for end in (low, high)], float))
        self._height += count

    def solve(
        self,
        limits: SolverLimits,
        *,
        relaxed: bool = False,
        fixed: tuple[Ints, Floats] | None = None,
        start: Solution | None = None,
    ) -> Solution:
        """The best plan found. The caller must have stated a program that has one.

        `relaxed` lets integers take any value, and `fixed` gives variables their values. `start`
        is a plan to improve on or, if relaxed, the solution of a similar program.
        """
        cost, low, high, integer = np.hstack(self._columns)
        integer *= not relaxed
        if fixed:
            low[fixed[0]] = high[fixed[0]] = fixed[1]
        values, at, of = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = scipy.sparse.coo_array((values, (at, of)), (self._height, self._width)).tocsc()
        least, most = np.hstack(self._ranges)
        highs = Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("time_limit", float(max(limits.seconds, 1e-3)))
        highs.setOptionValue("mip_rel_gap", limits.gap if integer.sum() > SMALL else 0.0)
        passed = highs.passModel(
            self._width, self._height, matrix.nnz, int(MatrixFormat.kColwise),
            int(ObjSense.kMinimize), 0.0, cost, low, high, least, most,
            matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32),
        )  # fmt: skip
        if passed == HighsStatus.kError or np.abs(cost).max() >= INFINITE_COST:
            raise InputError(
                "These costs are too large for the solver. Check the prices and lead times, or "
                "count money in thousands."
            )
        if start:
            _start_from(highs, start, relaxed=relaxed)
        run = Highs.run if not integer.any() and matrix.nnz < QUICK else _run_interruptibly
        if run(highs) == HighsStatus.kError:  # an earlier user of HiGHS chose more threads
            highs.setOptionValue("threads", 0)
            run(highs)

        status, info = highs.getModelStatus(), highs.getInfo()
        timed_out = status == HighsModelStatus.kTimeLimit
        # Presolve may not tell the two apart, but no program here is unbounded.
        if status in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
            raise InfeasibleError("the program has no solution")
        if status != HighsModelStatus.kOptimal and not timed_out:
            raise ArithmeticError(f"HiGHS stopped: {highs.modelStatusToString(status)}")
        if timed_out and info.primal_solution_status != int(SolutionStatus.kSolutionStatusFeasible):
            raise OutOfTimeError(
                f"The solver found no plan in {limits.seconds:g} s. Raise parts.solver_seconds."
            )
        found = info.objective_function_value
        bound = info.mip_dual_bound if integer.any() else -np.inf if timed_out else found
        basis, best = highs.getBasis() if relaxed else None, highs.getSolution()
        slopes = np.array(best.col_dual if relaxed else ())
        return Solution(np.array(best.col_value), found, bound, timed_out, basis, slopes)


def _run_interruptibly(highs: Highs) -> HighsStatus:
    """Solve in a thread, because Python acts on Ctrl-C only while its main thread is free.

    highspy's own HandleKeyboardInterrupt would print, swallow the interrupt and carry on.
    """
    if threading.current_thread() is not threading.main_thread():
        return highs.run()
    highs.HandleUserInterrupt = True
    with ThreadPoolExecutor(1) as thread:
        try:
            solving = thread.submit(_run_in_this_thread, highs)
            while not wait([solving], POLL_SECONDS).done:  # on Windows, a wait hides Ctrl-C
                pass
        except BaseException:
            highs.cancelSolve()  # type: ignore[no-untyped-call]
            raise
    highs.HandleUserInterrupt = False  # its callbacks would keep the model in memory
    return solving.result()


def _run_in_this_thread(highs: Highs) -> HighsStatus:
    try:
        return highs.run()
    finally:
        Highs.resetThreadScheduler(False)  # or else the thread's end can hang on Windows


def _start_from(highs: Highs, start: Solution, *, relaxed: bool) -> None:
    if relaxed:
        if start.basis and len(start.values) == highs.getNumCol():
            highs.setBasis(start.basis)  # one that does not fit is refused, and does no harm
        return
    # With a good plan in hand, HiGHS's own searches for one take most of the time.
    for heuristic in ("rins", "rens", "root_reduced_cost", "feasibility_jump"):
        highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
    highs.setOptionValue("mip_allow_restart", False)
    plan = HighsSolution()
    plan.col_value = start.values.tolist()
    highs.setSolution(plan)
