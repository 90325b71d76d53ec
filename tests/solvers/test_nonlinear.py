"""The interior-point steps against published optima and IPOPT, and what happens when they fail."""

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyctl.solvers import interior
from pyctl.solvers.newton import NewtonSystem
from pyctl.solvers.nonlinear import NonlinearSolver
from pyctl.solvers.program import Program, Solution, SolveFailed


def from_guess(program):
    numbers = program.numbers(0)
    rows = np.zeros(len(numbers.constraint_lower))
    return numbers, Solution(numbers.guess, 0 * numbers.guess, rows, 0.0)


def by_steps(program):
    return interior.solve_from(NewtonSystem(program), *from_guess(program))


def empty_program():
    program = Program()
    program.parameter((1, 1), lambda value: value)
    return program


def hock_schittkowski_71(factor=1.0):
    program = empty_program()
    x = program.variable(list("abcd"), 1, 0, lower=1, upper=5, guess=ca.DM([1, 5, 5, 1]))
    program.objective = factor * (x[0] * x[3] * ca.sum1(x[:3]) + x[2])
    program.require(["product"], x[0] * x[1] * x[2] * x[3], 0, lower=25)
    program.require(["sphere"], ca.sumsqr(x), 0, lower=40, upper=40)
    return program


@pytest.mark.parametrize("factor", [1e-5, 1, 1e6])
def test_a_published_optimum_and_its_multipliers_in_any_unit_of_money(factor):
    program = hock_schittkowski_71(factor)
    found = by_steps(program)
    assert found.x == pytest.approx([1, 4.7429994, 3.8211503, 1.3794082], abs=1e-4)
    assert found.objective / factor == pytest.approx(17.0140173, rel=1e-5)
    assert found.constraint_multipliers / factor == pytest.approx([-0.5522937, 0.1614686], abs=1e-4)
    assert found.bound_multipliers / factor == pytest.approx([-1.0878712, 0, 0, 0], abs=1e-4)


def test_a_maximum_is_not_taken_for_a_minimum():
    program = empty_program()
    x = program.variable(["x"], 1, 0, guess=0.1)
    program.objective = x**4 - 2 * x**2
    assert abs(by_steps(program).x) == pytest.approx([1], abs=1e-4)


def test_a_fixed_unknown_stays_and_a_row_without_limits_does_nothing():
    program = empty_program()
    x = program.variable(["x", "y"], 1, 0, lower=ca.DM([2, -9]), upper=ca.DM([2, 9]))
    program.objective = (x[1] - x[0] ** 2) ** 2 + 3 * x[0]
    program.require(["none"], x[0] * x[1], 0)
    found = by_steps(program)
    assert found.x[0] == 2
    assert found.x[1] == pytest.approx(4, abs=1e-4)
    assert found.bound_multipliers[0] == pytest.approx(-3, abs=1e-2)


def heated_room(prices, penalty):
    """The heat is flow times temperature difference, and the room should stay above 1."""
    program, count = empty_program(), len(prices)
    flow = program.variable(["flow"], count, 1, lower=0, upper=1, guess=0.5)
    room = program.variable(["room"], count, 1, guess=1)
    shortfall = program.variable(["shortfall"], count, 1, lower=0)
    heat = flow * (3 - room)
    program.require(["balance"], 1.3 * room - ca.horzcat(1, room[:, :-1]) - heat, 1, lower=0, upper=0)
    program.require(["comfort"], room + shortfall, 1, lower=1)
    program.objective = heat @ ca.DM(prices) + penalty * ca.sum2(shortfall)
    return program


@settings(max_examples=15)
@given(st.lists(st.floats(0.1, 1), min_size=2, max_size=40), st.sampled_from([10, 1e3, 1e5]))
def test_the_cost_is_ipopts_however_steep_a_penalty_is(prices, penalty):
    program = heated_room(prices, penalty)
    found = by_steps(program)
    bill = ca.Function("bill", [program.x], [program.objective])
    best = NonlinearSolver(program).solve(program.numbers(0), None)
    assert float(bill(found.x)) == pytest.approx(float(bill(best.x)), rel=2e-3)


@pytest.mark.parametrize("row", [lambda x: x**2 + 1, lambda x: ca.sqrt(x - 5)], ids=["infeasible", "nan"])
def test_no_point_is_given_for_a_program_without_a_solution(row):
    program = empty_program()
    program.objective = x = program.variable(["x"], 1, 0, lower=-1, upper=1)
    program.require(["row"], row(x), 0, upper=0)
    assert by_steps(program) is None
    with pytest.raises(SolveFailed):
        NonlinearSolver(program).solve(*from_guess(program))


def test_ipopt_takes_over(monkeypatch):
    monkeypatch.setattr(interior, "MAX_STEPS", 1)
    program = hock_schittkowski_71()
    assert NonlinearSolver(program).solve(*from_guess(program)).objective == pytest.approx(17.0140173)
