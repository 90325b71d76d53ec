import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyctl.solvers.affine import AffineProgram
from pyctl.solvers.program import Program


@settings(max_examples=25)
@given(st.integers(0, 1000), st.integers(1, 12), st.integers(1, 12))
def test_the_matrices_are_those_that_the_program_was_made_from(seed, rows, columns):
    random = np.random.default_rng(seed)
    fixed, varying, root = random.normal(size=(3, rows, columns)) * (random.random((3, rows, columns)) < 0.3)
    program = Program()
    factor = program.parameter((1, 1), lambda value: value)
    x = program.variable(["x"] * columns, 1, 0)
    a, b, c = (ca.sparsify(ca.DM(matrix)) @ x for matrix in (fixed, varying, root))
    program.require(["row"] * rows, a + factor * b + 7, 0, upper=10)
    program.objective = ca.sumsqr(c) + factor * ca.sum1(x) + 5
    affine = AffineProgram(program)
    for value in (0.0, 2.0):
        found = affine.matrices(program.numbers(value))
        assert found.matrix.toarray() == pytest.approx(fixed + value * varying)
        assert found.hessian.toarray() == pytest.approx(2 * root.T @ root)
        assert (found.offset, set(found.cost), set(found.upper)) == (5, {value}, {3})
