import math

import numpy as np
import pytest

import pyctl
from pyctl.compilers import load_dae
from pyctl.estimators import Sensor
from pyctl.estimators.kalman import KalmanSettings

ESTIMATED = """
time = { duration = "48h", step = "30min" }
constraints.warm = false
costs.comfort = { kind = "tracking", variable = "T", target = "20 degC", weight = 1e4 }
"""


def test_the_filter_and_the_moving_horizon_equal_a_kalman_filter_written_out(run):
    study = ESTIMATED + 'sensors.T.noise = "0.3 K"\nmodel.parameters.T_start = "18 degC"\n'
    settings = {"drift": {"T": "0.1 K"}, "initial_error": {"T": "2 K"}}
    for estimator in ({"kind": "ekf"}, {"kind": "mhe", "window": "3h"}):
        kpi = {"kind": "estimation_error", "variable": "T"}
        results = run(study, set={"estimator": estimator | settings, "kpis.error": kpi}, only="rules")
        frame = results.trajectory("rules").iloc[1::4]
        decay, x, variance, expected = math.exp(-0.05), 291.15, 4.0, []
        for reading in frame["T.measured"]:
            gain = variance / (variance + 0.09)
            x, variance = x + gain * (reading - x), (1 - gain) * variance
            expected.append(x)
            x, variance = 303.15 + decay * (x - 303.15), decay**2 * variance + 0.01 / 2
        assert frame["T.estimated"].to_numpy() == pytest.approx(expected, abs=1e-4)
        truth = 303.15 - 10 * decay ** np.arange(96)
        assert results.kpis.error.item() == pytest.approx(np.abs(expected - truth).mean(), abs=1e-4)


@pytest.mark.parametrize("estimator", ['kind = "ekf"', 'kind = "mhe", window = "2h"'])
def test_a_disturbance_state_removes_the_offset_of_a_wrong_model(run, estimator):
    study = ESTIMATED + "sensors.T.noise = '0.01 K'\nmodel.parameters.G = 60\nestimator = { %s %s }"
    offsets = [
        abs(run(study % (estimator, extra), only="mpc").trajectory("mpc")["T"][-40:].mean() - 293.15)
        for extra in ("", ', disturbances.Q = "100 W"')
    ]
    assert offsets[0] > 0.1
    assert offsets[1] < 0.01


def test_a_hidden_state_is_found_through_an_algebraic_loop(run):
    model = "model Hidden extends Room; output Real y; equation y^3 + y = T - 273.15; end Hidden;"
    study = """plant.model = "Hidden"
    model.parameters.T_start = "19 degC"
    sensors.y = {}
    estimator.kind = "ekf" """
    frame = run(ESTIMATED + study, model, only="mpc").trajectory("mpc")
    assert frame["T"].iloc[-1] == pytest.approx(293.15, abs=0.01)


def test_noise_and_bias_are_seeded_and_the_same_for_every_controller(run):
    study = ESTIMATED + 'sensors.T = { noise = "0.2 K", bias = "1 K" }\nestimator.kind = "ekf"'

    def errors(controller, seed):
        frame = run(study, only=controller, set={"seed": seed}).trajectory(controller)
        return frame["T.measured"].to_numpy()[1::4] - frame["T"].to_numpy()[:-1:4]

    first = errors("rules", 1)
    assert (first.mean(), first.std()) == pytest.approx((1, 0.2), abs=0.06)
    assert errors("mpc", 1) == pytest.approx(first)
    assert not np.allclose(errors("rules", 2), first)


def test_controllers_cannot_read_what_is_not_measured(run):
    model = "model Two extends Room; output Real other = T + 1; end Two;"
    base = 'plant.model = "Two"\nsensors.other = {}\n'
    with pytest.raises(pyctl.InputError, match="The state T of Two is not measured"):
        run(base, model, only="mpc")
    law = 'controllers.rules.laws.Q = { kind = "pi", measured = "T", setpoint = "20 degC", gain = 1 }'
    with pytest.raises(pyctl.InputError, match="'T' is not measured by a sensor"):
        run(base + law, model, only="rules")


def test_a_false_root_of_an_algebraic_loop_is_not_taken_for_an_estimate(modelica):
    model = load_dae(
        modelica("""input Real u; Real x(start = 0, fixed = true); Real y(start = 10);
        equation der(x) = 0; log(y) + 1e-3*y = x + u;""")
    )
    estimator = KalmanSettings(kind="ekf").build(model, {"y": Sensor(model.variables["y"], 1, 0)}, 60)
    high, low = np.array([2.3]), np.array([-3.0])
    assert estimator.update(0, np.array([10.0]), high, high).measured["y"] == pytest.approx(10, rel=0.02)
    with pytest.raises(pyctl.RunError, match="cannot simulate its model"):
        estimator.update(60, np.array([0.05]), low, high)


def test_noise_does_not_move_the_optimum(run):
    noisy = run('sensors.T.noise = "1 K"\nestimator.kind = "ekf"', only="optimum").kpis
    assert noisy.objective.item() == pytest.approx(run(only="optimum").kpis.objective.item(), rel=1e-9)
