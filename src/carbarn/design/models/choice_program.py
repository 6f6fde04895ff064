"""Pick one column from each group at the least total, within linear limits, with HiGHS.

The columns are 0/1 choices, followed by any continuous ones from 0 to 1.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Indices = NDArray[np.intp]

FIRST_CORE_COLUMNS = 30
RELAXATION_ROUNDS = 4
# Far above the rounding of a sum of floats, and far below any margin that matters.
ROUNDING = 1e-12
STDOUT = 1
_stdout_lock = threading.Lock()


class Limit(NamedTuple):
    """coefficients @ columns ≤ most."""

    coefficients: Floats
    most: float


@dataclass
class ChoiceProgram:
    """The two callbacks may add to `limits`.

    `refine` sees the value of every column, perhaps fractional, and says whether it cut that
    point off. `verify` sees an answer, as a column from each group. It returns the true objective,
    or None after ruling the answer out.
    """

    group_of: Indices
    objective: Floats
    limits: list[Limit]
    refine: Callable[[Floats], bool]
    verify: Callable[[Indices], float | None]
    deadline: float
    is_proven: bool = field(default=True, init=False)

    def solve(self, allowed: Mask) -> tuple[Indices, Mask] | None:
        """The best answer, and the columns that could appear in one as good. None if infeasible.

        No answer beats the relaxation's bound plus the penalty of any column that it uses. So
        HiGHS gets only the columns of least penalty, and more until the rest are ruled out.
        """
        allowed = self._within_limits(allowed)
        if not self._is_complete(allowed):
            return None
        bound, penalty, noise = self._relax(allowed)
        ranked = np.sort(penalty[allowed])
        size = int(self.group_of[-1]) + FIRST_CORE_COLUMNS
        best: tuple[float, Indices] | None = None
        reach = math.inf
        while True:
            core = allowed & (penalty <= min(reach, ranked[min(size, len(ranked) - 1)]))
            found = self._solve_core(core)
            if found and (best is None or found[0] < best[0]):
                best = found
                reach = best[0] - bound + noise
            candidates = allowed & (penalty <= reach)
            if not (candidates & ~core).any() or not self.is_proven:
                return (best[1], candidates) if best else None
            size = len(ranked) if best else size + 3 * (size - int(self.group_of[-1]))

    def _is_complete(self, allowed: Mask) -> bool:
        return bool(np.unique(self.group_of[allowed]).size == self.group_of[-1] + 1)

    def _above_least(self, values: Floats, allowed: Mask) -> tuple[Floats, float]:
        """Each column's value above its group's least, and the sum of those least values."""
        choices = len(self.group_of)
        least = np.full(self.group_of[-1] + 1, np.inf)
        np.minimum.at(least, self.group_of[allowed], values[:choices][allowed])
        shifted = values.copy()
        shifted[:choices] -= least[self.group_of]
        return shifted, math.fsum(least)

    def _within_limits(self, allowed: Mask) -> Mask:
        """Drop columns that break a limit in any company; huge ones would blunt the scaling."""
        choices = len(self.group_of)
        for coefficients, most in self.limits:
            if self._is_complete(allowed) and (coefficients[choices:] >= 0).all():
                shifted, floor = self._above_least(coefficients, allowed)
                allowed = allowed & (shifted[:choices] <= most - floor + ROUNDING * abs(most))
        return allowed

    def _scaled(self, allowed: Mask) -> "_Scaled":
        """HiGHS's tolerances are absolute, so shift and scale rows until they are negligible."""
        from scipy.sparse import csr_array

        continuous = len(self.objective) - len(self.group_of)
        kept = np.concatenate([allowed, np.ones(continuous, dtype=bool)])
        objective = self._above_least(self.objective, allowed)[0][kept]
        objective_scale = _scale(objective, 1e5)
        rows = np.zeros((len(self.limits), kept.sum()))
        uppers, scales = np.zeros(len(rows)), np.zeros(len(rows))
        for index, (coefficients, most) in enumerate(self.limits):
            shifted, floor = self._above_least(coefficients, allowed)
            scales[index] = _scale(shifted[kept], 1e3)
            rows[index] = shifted[kept] * scales[index]
            uppers[index] = (most - floor + ROUNDING * abs(most)) * scales[index]
        groups = self.group_of[allowed]
        one_each = csr_array(
            (np.ones(len(groups)), (groups, np.arange(len(groups)))),
            shape=(groups[-1] + 1, kept.sum()),
        )
        weights = scales / objective_scale
        return _Scaled(objective * objective_scale, csr_array(rows), uppers, one_each, weights)

    def _relax(self, allowed: Mask) -> tuple[float, Floats, float]:
        """A Lagrangian bound, each choice's penalty above it, and the rounding error of both.

        The bound holds for any multipliers, so it doesn't rest on the solver's accuracy.
        """
        priced, charged, size = self.objective.copy(), 0.0, 0.0
        for price, (coefficients, most) in zip(self._prices(allowed), self.limits, strict=False):
            priced += price * coefficients
            charged += price * most
            size += price * abs(most)
        shifted, floor = self._above_least(priced, allowed)
        choices = len(self.group_of)
        bound = floor - charged + float(np.minimum(0, priced[choices:]).sum())
        return bound, shifted[:choices], 100 * ROUNDING * (abs(floor) + size)

    def _prices(self, allowed: Mask) -> Floats:
        """The dual values of the limits, in the linear relaxation."""
        from scipy.optimize import linprog

        prices = np.zeros(0)
        for _ in range(RELAXATION_ROUNDS if self.limits else 0):
            scaled = self._scaled(allowed)
            ones = np.ones(scaled.one_each.shape[0])
            result = linprog(
                scaled.objective, scaled.rows, scaled.uppers, scaled.one_each, ones, bounds=(0, 1)
            )
            if not result.success:
                break
            prices = np.maximum(0, -result.ineqlin.marginals) * scaled.weights
            if not self.refine(self._in_full(result.x, allowed)):
                break
        return prices

    def _in_full(self, values: Floats, allowed: Mask) -> Floats:
        """The solver's values, with a 0 for each choice that it wasn't given."""
        choices = np.zeros(len(allowed))
        choices[allowed] = values[: allowed.sum()]
        return np.concatenate([choices, values[allowed.sum() :]])

    def _solve_core(self, core: Mask) -> tuple[float, Indices] | None:
        while True:
            core = self._within_limits(core)
            if not self._is_complete(core):
                return None
            seconds = max(0, self.deadline - time.monotonic())
            result = _branch_and_bound(self._scaled(core), self.group_of[core], seconds)
            is_infeasible = result.status == 2
            self.is_proven &= bool(result.success or is_infeasible)
            if result.x is None:
                return None
            point = self._in_full(result.x[:-1], core)
            point[: len(core)] = point[: len(core)].round()
            chosen = np.flatnonzero(point[: len(core)])
            if not self.refine(point) and (value := self.verify(chosen)) is not None:
                return value, chosen


class _Scaled(NamedTuple):
    objective: Floats
    rows: Any
    uppers: Floats
    one_each: Any
    # What turns the dual value of a scaled row into that of the original.
    weights: Floats


def _branch_and_bound(scaled: _Scaled, groups: Indices, seconds: float) -> Any:
    """HiGHS's result, with one more column at the end: how many steps up the groups go in all.

    Among near-identical groups, branching on that count settles in a second what branching on
    each group can't in minutes. Presolve is off, since it would remove the count.
    """
    from scipy.optimize import milp
    from scipy.sparse import block_array

    choices, columns = len(groups), len(scaled.objective)
    order = np.lexsort((scaled.objective[:choices], groups))
    steps = np.zeros((1, columns))
    steps[0, order] = np.arange(choices) - np.searchsorted(groups, groups)
    matrix = block_array([[scaled.one_each, None], [steps, -np.ones((1, 1))], [scaled.rows, None]])
    equal = np.append(np.ones(scaled.one_each.shape[0]), 0)
    lowers = np.append(equal, np.full(len(scaled.uppers), -np.inf))
    with solver_silenced():
        return milp(
            np.append(scaled.objective, 0),
            integrality=np.append(np.arange(columns) < choices, True),
            bounds=(0, np.append(np.ones(columns), steps.sum())),
            constraints=(matrix, lowers, np.append(equal, scaled.uppers)),
            options={"mip_rel_gap": 0, "presolve": False, "time_limit": seconds},
        )


def _scale(values: Floats, size: float) -> float:
    """A power of ten, so that HiGHS still sees that costs in whole cents move in steps."""
    largest = float(np.abs(values).max())
    return size * 10.0 ** -math.floor(math.log10(largest)) if largest > 1e-200 else 1.0


@contextmanager
def solver_silenced() -> Iterator[None]:
    """HiGHS prints a debugging line from C++, whatever its options say."""
    with _stdout_lock:
        sink = os.open(os.devnull, os.O_WRONLY)
        try:
            original = os.dup(STDOUT)
        except OSError:  # A Windows service has no standard output.
            original = os.dup(sink)
        os.dup2(sink, STDOUT)
        try:
            yield
        finally:
            os.dup2(original, STDOUT)
            os.close(original)
            os.close(sink)
