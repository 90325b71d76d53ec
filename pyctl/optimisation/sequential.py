"""Sequential quadratic programming, for a start that is close to the solution already.

It takes Newton steps within a trust region, with no line search. A point is returned only if it meets the
optimality conditions; otherwise the caller turns to IPOPT.
"""

from typing import Any

import casadi as ca
import numpy as np
from scipy import sparse

from pyctl.optimisation.buffered import Buffered
from pyctl.optimisation.program import Numbers, Program, Solution

TOLERANCE = 1e-3  # of the scaled gradient of the Lagrangian
FEASIBILITY = (
    1e-4  # how far the scaled unknowns may be from each constraint: a millikelvin, for a temperature
)
MAX_STEPS = 12
_FAR = 1e3


def _row_norms(matrix: sparse.csc_matrix) -> np.ndarray:
    return np.sqrt(np.bincount(matrix.indices, matrix.data**2, matrix.shape[0]))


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
            Buffered(ca.Function("derivatives", [x, p, multipliers], results))
            for results in (vectors, matrices)
        )
        self._hessian, self._equalities, self._inequalities = map(self._matrices.matrix, range(3))
        self._qp: Any = None

    def solve(self, numbers: Numbers, start: Solution) -> Solution | None:
        lower, upper = numbers.constraint_lower, numbers.constraint_upper
        if (lower != upper)[self.is_equality].any():
            return None
        x, bound_multipliers = np.clip(start.x, numbers.lower, numbers.upper), start.bound_multipliers
        multipliers, damping, moves, last_violation = start.constraint_multipliers.copy(), 0.0, 0, np.inf
        reach = (numbers.upper - numbers.lower) / 2  # which holds back the controls, as they have two limits
        steepness = np.ones(len(lower))
        for _ in range(MAX_STEPS):
            f, g, gradient, slope = self._vectors(x, numbers.parameters, multipliers)
            scale = max(1.0, np.abs(gradient).max() / 100)  # as IPOPT scales its objective
            violation = (np.maximum(lower - g, g - upper) / steepness).max(initial=0)
            if (
                moves
                and violation < FEASIBILITY
                and np.abs(slope + bound_multipliers).max() < TOLERANCE * scale
            ):
                return Solution(x, bound_multipliers, multipliers, f.item())
            if not violation < _FAR / 10 or not np.isfinite(scale):
                return None
            if moves > 1 and violation > last_violation / 2:
                reach *= 0.4
            last_violation = violation
            self._matrices(x, numbers.parameters, multipliers)
            # A stiff equation has a large residual when its unknowns are all but right.
            steepness[self.is_equality] = _row_norms(self._equalities).clip(1)
            self._hessian.data /= scale
            self._hessian.data[self._hessian.indptr[1:] - 1] += damping
            least, most = numbers.lower - x, numbers.upper - x
            step = self._step(
                gradient / scale, lower - g, upper - g, np.maximum(least, -reach), np.minimum(most, reach)
            )
            if step is None and damping >= 1:
                return None
            if step is None:  # the Hessian is too far from convex
                damping = max(10 * damping, 0.1)
                continue
            x = np.clip(x + step.x, numbers.lower, numbers.upper)
            # The edge of the trust region is no limit of the program's, and earns no multiplier.
            bound_multipliers = scale * (step.z_bu * (most <= reach) - step.z_bl * (least >= -reach))
            multipliers[self.is_equality] = scale * step.y
            multipliers[~self.is_equality] = scale * (step.z_u - step.z_l)
            damping, moves = damping / 10, moves + 1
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
            # Condensing is a third faster, unless an equation ties so many unknowns that it fills the matrix.
            if np.bincount(self._equalities.indices).max(initial=0) <= 30:
                settings.kkt_solver = piqp.KKTSolver.sparse_ldlt_cond
            settings.max_iter, settings.eps_abs = 40, FEASIBILITY / 100
            settings.eps_duality_gap_abs, settings.eps_duality_gap_rel = FEASIBILITY / 10, 1e-7
            self._qp.setup(*data)
        else:
            self._qp.update(*data)
        return self._qp.result if self._qp.solve() == piqp.PIQP_SOLVED else None
