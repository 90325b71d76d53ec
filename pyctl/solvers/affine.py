"""The numbers of a program whose constraints are linear and whose objective is at most quadratic."""

from dataclasses import dataclass
from functools import cached_property

import casadi as ca
import numpy as np
from scipy import sparse

from pyctl.solvers.buffered import Buffered
from pyctl.solvers.program import Numbers, Program


@dataclass(frozen=True)
class Matrices:
    """Minimise offset + cost x + x hessian x / 2, with lower <= matrix x <= upper."""

    offset: float
    cost: np.ndarray
    hessian: sparse.csc_array
    matrix: sparse.csc_array
    lower: np.ndarray
    upper: np.ndarray


class _Jacobian:
    """Of an affine expression. Columns that share no row are found together, in one directional derivative.

    CasADi's own builds all directions into one expression, which takes ten times as long for a year.
    """

    def __init__(self, expression: ca.MX, program: Program) -> None:
        x, self._p = program.x, program.p
        direction = ca.MX.sym("direction", x.numel())
        self._slope = ca.densify(ca.jtimes(expression, x, direction))
        self._along = Buffered(ca.Function("along", [x, self._p, direction], [self._slope]))
        pattern = ca.Function("affine", [x, self._p], [expression]).jac_sparsity(0, 0)
        self._shape = expression.numel(), x.numel()
        self._rows, self._starts = np.array(pattern.row(), np.int32), np.array(pattern.colind(), np.int32)
        groups = pattern.uni_coloring()
        self._group_of = np.zeros(x.numel(), int)
        self._group_of[groups.row()] = groups.get_col()
        self._last: sparse.csc_array | None = None

    @cached_property
    def _is_constant(self) -> bool:
        return not ca.depends_on(self._slope, self._p)

    def at(self, parameters: np.ndarray) -> sparse.csc_array:
        """The same object each time, if parameters do not change it."""
        if self._last is None or not self._is_constant:
            entries, groups = np.zeros(len(self._rows)), np.repeat(self._group_of, np.diff(self._starts))
            for group in np.unique(groups):
                (slope,) = self._along(0, parameters, self._group_of == group)
                chosen = groups == group
                entries[chosen] = slope[self._rows[chosen]]
            self._last = sparse.csc_array((entries, self._rows, self._starts), self._shape, copy=True)
            self._last.eliminate_zeros()
        return self._last


class AffineProgram:
    def __init__(self, program: Program) -> None:
        results = [ca.densify(program.objective), program.gradient, program.g]
        self._at_zero = Buffered(ca.Function("at_zero", [program.x, program.p], results))
        self._matrix = _Jacobian(program.g, program)
        self._hessian = _Jacobian(program.gradient, program) if program.form == "QP" else None
        self._flat = sparse.csc_array((program.x.numel(), program.x.numel()))

    def matrices(self, numbers: Numbers) -> Matrices:
        offset, cost, constant = self._at_zero(0, numbers.parameters)
        return Matrices(
            offset.item(),
            cost.copy(),
            self._hessian.at(numbers.parameters) if self._hessian else self._flat,
            self._matrix.at(numbers.parameters),
            numbers.constraint_lower - constant,
            numbers.constraint_upper - constant,
        )
