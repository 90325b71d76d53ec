"""A nonlinear program as a linear one, near a point."""

from dataclasses import replace

import casadi as ca
import numpy as np
from scipy import sparse

from pyctl.solvers.affine import Matrices
from pyctl.solvers.buffered import Buffered
from pyctl.solvers.program import Numbers, Program

_TANGENTS = np.array([side * 2.0**power for side in (-1, 1) for power in range(-7, 2)])
"""How far from the point, in scaled unknowns, the tangents to a square touch it."""


def with_unknowns(numbers: Numbers, lower: np.ndarray, upper: np.ndarray) -> Numbers:
    """With further continuous unknowns at the end."""
    return replace(
        numbers,
        lower=np.r_[numbers.lower, lower],
        upper=np.r_[numbers.upper, upper],
        is_integer=np.r_[numbers.is_integer, np.zeros(len(lower), bool)],
    )


def with_rows(
    data: Matrices, rows: sparse.sparray, lower: object, upper: object, cost: object = ()
) -> Matrices:
    """With further rows. They may have further columns, which have this `cost`."""
    (height, width), matrix = rows.shape, data.matrix.copy()
    matrix.resize(matrix.shape[0], width)
    whole = sparse.csc_array(sparse.vstack([matrix, rows]))
    whole.indices, whole.indptr = whole.indices.astype(np.int32), whole.indptr.astype(np.int32)
    return Matrices(
        data.offset,
        np.r_[data.cost, cost],
        sparse.csc_array((width, width)),
        whole,
        np.r_[data.lower, np.zeros(height) + lower],
        np.r_[data.upper, np.zeros(height) + upper],
    )


class Linearisation:
    def __init__(self, program: Program) -> None:
        x, p = ca.SX.sym("x", program.x.numel()), ca.SX.sym("p", program.p.numel())
        f, g = ca.Function("program", [program.x, program.p], [program.objective, program.g])(x, p)
        hessian, gradient = ca.hessian(f, x)
        results = [*map(ca.densify, (f, gradient, g, ca.diag(hessian))), ca.jacobian(g, x)]
        self._derivatives = Buffered(ca.Function("linearisation", [x, p], results))
        self._is_separate = np.diff(hessian.sparsity().colind()) == 1
        """Whether an unknown's curvature involves no other."""

    def at(self, x: np.ndarray, numbers: Numbers) -> Matrices:
        f, gradient, g, *_ = self._derivatives(x, numbers.parameters)
        matrix = sparse.csc_array(self._derivatives.matrix(4), copy=True)
        matrix.eliminate_zeros()
        constant = g - matrix @ x
        return Matrices(
            f.item() - gradient @ x,
            gradient.copy(),
            sparse.csc_array((len(x), len(x))),
            matrix,
            numbers.constraint_lower - constant,
            numbers.constraint_upper - constant,
        )

    def with_curvature(self, x: np.ndarray, numbers: Numbers) -> tuple[Matrices, Numbers]:
        """Each separate square of the objective is kept, as an epigraph above its tangents."""
        data = self.at(x, numbers)
        curvatures = self._derivatives(x, numbers.parameters)[3]
        curved = np.flatnonzero(self._is_separate & (curvatures > 0))
        picks, slopes = sparse.eye_array(len(x), format="csr")[curved], _TANGENTS[:, None]
        epigraphs = sparse.kron(np.ones_like(slopes), sparse.eye_array(len(curved)))
        rows = sparse.hstack([sparse.kron(slopes, picks), -epigraphs])
        upper = (slopes * x[curved] + slopes**2 / 2).ravel()
        free = with_unknowns(numbers, np.zeros(len(curved)), np.full(len(curved), np.inf))
        return with_rows(data, rows, -np.inf, upper, curvatures[curved]), free
