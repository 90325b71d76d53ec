"""Sequential quadratic programming, for a start that is close to the solution already.

It takes full Newton steps, with no line search. A point is returned only if it meets the optimality
conditions; otherwise the caller turns to IPOPT.
"""

from typing import Any

import casadi as ca
import numpy as np

from pyctl.optimisation.buffered import Buffered
from pyctl.optimisation.program import Numbers, Program, Solution

TOLERANCE = 1e-4  # of the scaled residuals: a millikelvin, for a temperature
MAX_STEPS = 10
_FAR = 1e3


class SequentialSolver:
    def __init__(self, program: Program, is_equality: np.ndarray) -> None:
        self.is_equality = is_equality
        x, p = ca.SX.sym("x", program.x.numel()), ca.SX.sym("p", program.p.numel())
        f, g = ca.Function("program", [program.x, program.p], [program.objective, program.g])(x, p)
        multipliers = ca.SX.sym("multipliers", g.numel())
        hessian, slope = ca.hessian(f + ca.dot(multipliers, g), x)
        jacobian = ca.jacobian(g, x)
        vectors = [ca.densify(vector) for vector in (f, g, ca.gradient(f, x), slope)]
        # With every diagonal entry there, as the last of its column, so that it can be raised.
        matrices = [ca.triu(hessian) + ca.SX(ca.Sparsity.diag(x.numel()), 0)]
        matrices += [jacobian[np.flatnonzero(rows).tolist(), :] for rows in (is_equality, ~is_equality)]
        self._vectors, self._matrices = (
            Buffered(ca.Function("derivatives", [x, p, multipliers], results, {"cse": True}))
            for results in (vectors, matrices)
        )
        self._hessian, self._equalities, self._inequalities = map(self._matrices.matrix, range(3))
        self._qp: Any = None

    def solve(self, numbers: Numbers, start: Solution) -> Solution | None:
        lower, upper = numbers.constraint_lower, numbers.constraint_upper
        if (lower != upper)[self.is_equality].any():
            return None
        x, bound_multipliers = np.clip(start.x, numbers.lower, numbers.upper), start.bound_multipliers
        multipliers, damping, has_moved = start.constraint_multipliers.copy(), 0.0, False
        for _ in range(MAX_STEPS):
            f, g, gradient, slope = self._vectors(x, numbers.parameters, multipliers)
            scale = max(1.0, np.abs(gradient).max() / 100)  # as IPOPT scales its objective
            violation = np.maximum(lower - g, g - upper).max(initial=0)
            if (
                has_moved
                and violation < TOLERANCE
                and np.abs(slope + bound_multipliers).max() < TOLERANCE * scale
            ):
                return Solution(x, bound_multipliers, multipliers, f.item())
            if not violation < 100 * _FAR or not np.isfinite(scale):
                return None
            self._matrices(x, numbers.parameters, multipliers)
            self._hessian.data[self._hessian.indptr[1:] - 1] += damping * scale
            step = self._step(gradient, lower - g, upper - g, numbers.lower - x, numbers.upper - x)
            if step is None and damping >= 1:
                return None
            if step is None:  # the Hessian is too far from convex
                damping = max(10 * damping, 0.1)
                continue
            x, bound_multipliers = np.clip(x + step.x, numbers.lower, numbers.upper), step.z_bu - step.z_bl
            multipliers[self.is_equality], multipliers[~self.is_equality] = step.y, step.z_u - step.z_l
            damping, has_moved = damping / 10, True
        return None

    def _step(
        self, gradient: np.ndarray, lower: np.ndarray, upper: np.ndarray, least: np.ndarray, most: np.ndarray
    ) -> Any:
        import piqp

        rows = ~self.is_equality
        upper = np.where(
            np.isinf(lower) & np.isinf(upper), _FAR, upper
        )  # PIQP complains of a row without limits
        data = (
            self._hessian,
            gradient,
            self._equalities,
            lower[~rows],
            self._inequalities,
            lower[rows],
            upper[rows],
            least,
            most,
        )
        if self._qp is None:
            self._qp = piqp.SparseSolver()
            settings = self._qp.settings
            settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_cond  # a third faster on collocation's matrices
            settings.max_iter, settings.eps_abs = 40, TOLERANCE / 100
            settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = TOLERANCE / 10, 1e-7
            self._qp.setup(*data)
        else:
            self._qp.update(*data)
        return self._qp.result if self._qp.solve() == piqp.PIQP_SOLVED else None
