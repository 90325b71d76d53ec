"""What pyctl relies on in HiGHS and PIQP."""

import signal

import casadi as ca
import highspy
import numpy as np
import pytest

from pyctl.solvers import highs
from pyctl.solvers.budget import Budget, SolverSettings
from pyctl.solvers.linear import LinearSolver
from pyctl.solvers.program import LimitReached, Program, SolveFailed


def program_with_a_parameter():
    program = Program()
    return program, program.parameter((1, 1), lambda value: value)


def solve(solver, value):
    return solver.solve(solver.program.numbers(value), None)


@pytest.fixture
def following():
    """The least x that is at least the parameter."""
    program, limit = program_with_a_parameter()
    program.objective = x = program.variable(["x"], 1, 0)
    program.require(["limit"], x, 0, lower=limit)
    return LinearSolver(program)


@pytest.mark.parametrize("curvature", [0, 0.1], ids=["HiGHS", "PIQP"])
def test_multipliers_are_positive_at_upper_limits(curvature):
    program, level = program_with_a_parameter()
    x = program.variable(list("abcde"), 1, 0, lower=ca.DM([0, -9, -9, -9, -9]), upper=ca.DM([9, 1, 9, 9, 9]))
    program.require(["equal"], x[2], 0, lower=level, upper=level)
    program.require(["below"], x[3], 0, upper=2)
    program.require(["above"], x[4], 0, lower=-1)
    cost, best = np.array([5, -2, 1, -3, 4]), np.array([0, 1, 1, 2, -1])
    program.objective = ca.dot(cost, x) + curvature * ca.sumsqr(x)
    found = solve(LinearSolver(program), 1)
    multipliers = np.r_[found.bound_multipliers[:2], found.constraint_multipliers]
    assert multipliers == pytest.approx(-cost - 2 * curvature * best, abs=1e-5)


@pytest.mark.parametrize("limit", [np.nan, np.inf, 1e25])
def test_a_limit_that_highs_rejects_does_not_give_the_last_solution(following, limit):
    assert solve(following, 1).x == [1]
    with pytest.raises(SolveFailed, match="too large, or not a number"):
        solve(following, limit)
    assert solve(following, 2).x == [2]


@pytest.mark.parametrize("side", [1, -1])
def test_a_small_coefficient_is_kept_or_refused(side):
    program, coefficient = program_with_a_parameter()
    energy = program.variable(["energy"], 1, 0, lower=0, upper=1e15)
    program.require(["charge"], side * (coefficient * energy - 1), 0, upper=0)
    program.objective = -side * energy
    solver = LinearSolver(program)
    assert solve(solver, 1e-10).x == pytest.approx([1e10])
    with pytest.raises(SolveFailed):
        solve(solver, 1e-13)


def test_it_solves_after_other_code_has_used_more_threads(following):
    highspy.Highs.resetGlobalScheduler(True)
    other = highspy.Highs()
    other.silent()
    other.setOptionValue("threads", 2)
    other.run()
    try:
        assert solve(following, 1).x == [1]
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def market_split(constant=0.0):
    """Sixty things to be split evenly by six measures, which is hard."""
    program, _ = program_with_a_parameter()
    weights = np.random.default_rng(0).integers(0, 100, (6, 60))
    x = program.variable(["x"] * 60, 1, 0, lower=0, upper=1, is_integer=True)
    misses, halves = program.variable(["miss"] * 6, 1, 0, lower=0), ca.DM(weights.sum(1) // 2)
    program.require(["split"] * 6, ca.DM(weights) @ x + misses, 0, lower=halves, upper=halves)
    base_load = program.variable(["base load"], 1, 0, lower=0)
    program.require(["balance"], base_load, 0, lower=constant)
    program.objective = ca.sum(misses) + base_load + constant
    return program


def test_ctrl_c_stops_the_branching(monkeypatch):
    made, make = [], highs._instance

    def instance(**options):
        made.append(make(**options))
        made[-1].cbMipImprovingSolution += lambda event: signal.raise_signal(signal.SIGINT)
        return made[-1]

    monkeypatch.setattr(highs, "_instance", instance)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        solve(LinearSolver(market_split()), 0)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert made[-1].getInfo().mip_node_count < 500


def test_a_milp_at_its_node_limit_is_judged_by_what_can_be_changed():
    budget = Budget(SolverSettings(max_nodes=20))
    plain, burdened = (solve(LinearSolver(market_split(constant), budget), 0) for constant in (0, 1e7))
    assert "20 nodes" in plain.stopped_at
    assert (burdened.stopped_at, burdened.gap) == (plain.stopped_at, pytest.approx(plain.gap))
    assert burdened.objective - 2e7 == pytest.approx(plain.objective)


def test_a_milp_ends_at_its_time_limit():
    budget = Budget(SolverSettings(max_time=0.3, max_nodes=10**9))
    budget.restart()
    try:
        limit = solve(LinearSolver(market_split(), budget), 0).stopped_at
    except LimitReached as error:  # on a machine too slow to find any solution
        limit = str(error)
    assert "`solver.max_time`" in limit


def test_piqp_takes_over_where_highs_breaks_down(following, monkeypatch):
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kSolveError)
    assert solve(following, 3).x == pytest.approx([3], abs=1e-6)
