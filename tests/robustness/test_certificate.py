from pathlib import Path

import cvxpy
import numpy as np
import pytest

from pyctl import InputError, RunError
from pyctl.compilers import load_dae
from pyctl.robustness.certificate import certificate
from pyctl.robustness.checks import holds_without_limits, simulated_falls
from pyctl.robustness.lmi import DECREASE, Lmi
from pyctl.robustness.regulator import Regulator, regulator_of
from pyctl.workflows.certify import certify

EXAMPLE = Path(__file__).parents[2] / "docs/examples/core-temperature.toml"


def scalar(a=0.8, r=0.1, steps=3):
    return Regulator(np.array([[a]]), np.eye(1), np.eye(1), np.array([[r]]), steps)


def random_regulator(seed):
    random = np.random.default_rng(seed)
    A = random.normal(size=(3, 3))
    A *= 0.9 / np.abs(np.linalg.eigvals(A)).max()
    return Regulator(A, random.normal(size=(3, 2)), np.diag(random.uniform(0.5, 2, 3)), np.eye(2) / 5, 4)


def test_plans_agree_with_a_program_written_step_by_step():
    regulator, start = random_regulator(0), np.array([3.0, -2, 1])
    x, u = cvxpy.Variable((3, 5)), cvxpy.Variable((2, 4))
    stages = sum(
        cvxpy.quad_form(x[:, k], regulator.Q) + cvxpy.quad_form(u[:, k], regulator.R) for k in range(4)
    )
    powers = [np.linalg.matrix_power(regulator.A, k) for k in range(300)]
    idling = sum(power.T @ regulator.Q @ power for power in powers)
    limits = [x[:, 0] == start, x[:, 1:] == regulator.A @ x[:, :-1] + regulator.B @ u, u >= -0.2, u <= 0.5]
    best = cvxpy.Problem(cvxpy.Minimize(stages + cvxpy.quad_form(x[:, 4], idling)), limits).solve("CLARABEL")
    move, cost = regulator.plan(start, np.full(2, -0.2), np.full(2, 0.5))
    assert cost == pytest.approx(best, rel=1e-6)
    assert move == pytest.approx(u.value[:, 0], abs=1e-4)


def test_the_counterexample_of_one_state_is_the_closed_form():
    a, r = 0.9, 0.01
    cost = 1 / (1 - a**2)
    for _ in range(3):  # Riccati's recursion
        gain = a * cost / (r + cost)
        cost = 1 + a * cost * (a - gain)
    # The loop multiplies the state by a - gain (1 ± error), which may reach this size:
    largest = np.sqrt(1 - DECREASE / cost)
    threshold = (largest - (a - gain)) / gain
    assert holds_without_limits(scalar(a, r), [0], 0.999 * threshold)
    assert not holds_without_limits(scalar(a, r), [0], 1.001 * threshold)


@pytest.mark.parametrize("seed", range(3))
def test_no_error_within_the_certificate_breaks_the_decrease(seed):
    regulator, random = random_regulator(seed), np.random.default_rng(seed)
    found = certificate(regulator, [0, 2])
    assert 1e-3 < found.error < (found.counterexample or 1)
    for _ in range(150):
        state, reach = random.normal(size=3), 10 ** random.uniform(-2, 1, (2, 2))
        estimate = state * (1 + found.error * random.uniform(-1, 1, 3) * [1, 0, 1])
        following = regulator.A @ state + regulator.B @ regulator.plan(estimate, -reach[0], reach[1])[0]
        before, after = (regulator.plan(x, -reach[0], reach[1])[1] for x in (state, following))
        assert before - after >= found.decrease * state @ regulator.Q @ state


def test_the_certified_error_is_the_largest_that_is_proved():
    found, lmi = certificate(scalar(), [0]), Lmi(scalar(), [0])
    assert lmi.proves(found.error)
    assert not lmi.proves(1.02 * found.error)


def test_the_simulation_sees_an_error_that_is_too_large():
    assert simulated_falls(scalar(), [0], 0.0).min() >= 1 - 1e-6
    assert simulated_falls(scalar(), [0], 2.0).min() < 0


def test_units_do_not_change_the_certificate():
    plain, size = random_regulator(1), np.array([1e3, 1, 1e-2])
    other = Regulator(
        plain.A * size[:, None] / size, plain.B * size[:, None] * 1e-4, plain.Q / size**2, plain.R * 1e-8, 4
    )
    assert certificate(other, [0]).error == pytest.approx(certificate(plain, [0]).error, rel=0.02)


@pytest.mark.parametrize("a", [1.0, -1.2])
def test_an_unstable_model_gets_no_certificate(a):
    with pytest.raises(InputError, match="not stable"):
        scalar(a)


def test_an_answer_that_the_solver_calls_inaccurate_gets_no_certificate(monkeypatch):
    monkeypatch.setattr(cvxpy.Problem, "status", cvxpy.OPTIMAL_INACCURATE)
    with pytest.raises(RunError, match="no certificate"):
        certificate(scalar(), [0])


def test_a_wrong_answer_that_the_solver_calls_optimal_gets_no_certificate(monkeypatch):
    solve = Lmi._solve

    def spoilt(self, error):
        link, multipliers = solve(self, error)
        return link + 5, multipliers

    monkeypatch.setattr(Lmi, "_solve", spoilt)
    with pytest.raises(RunError, match="no certificate"):
        certificate(scalar(), [0])


def test_a_model_is_held_over_a_step_and_its_bystanders_are_dropped(modelica):
    source = modelica(
        "input Real u; input Real d; Real x(start = 0, fixed = true); Real sum(start = 0, fixed = true);"
        "equation der(x) = (3*u + d - x)/100; der(sum) = x;"
    )
    regulator, states = regulator_of(load_dae(source), {"x": 1, "u": 2}, 50, 3)
    assert states == ["x"]
    assert (regulator.A.item(), regulator.B.item()) == pytest.approx((np.exp(-0.5), 3 * (1 - np.exp(-0.5))))


@pytest.mark.parametrize(("rate", "message"), [("u - x^3", "linear model"), ("u - time*x", "vary in time")])
def test_models_outside_the_proof_are_refused(modelica, rate, message):
    source = modelica(f"input Real u; Real x(start = 0, fixed = true); equation der(x) = {rate};")
    with pytest.raises(InputError, match=message):
        regulator_of(load_dae(source), {"x": 1, "u": 1}, 1, 3)


def test_the_office_is_certified():
    found = certify(EXAMPLE, set={"horizon": "6h"})
    assert 1e-3 < found.error < (found.counterexample or 1)
    assert found.simulated_decrease >= found.decrease


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"uncertain": ["office.cor.T"]}, "Did you mean 'office.core.T'"),
        ({"horizon": "90min"}, "whole number of steps"),
        ({"horizon": "30d"}, "at most 120"),
        ({"weights.Q_heatPump": 0}, "greater than 0"),
        ({"weights.T_air": 1}, "neither a state nor an input"),
        ({'weights."ground.T[1]"': 1}, r"also to ground.T\[2\]"),
    ],
)
def test_a_bad_file_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        certify(EXAMPLE, set=change)
