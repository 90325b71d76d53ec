"""Imported problems against optima that are known without pyctl."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_bvp

import pyctl
from pyctl.cli import main

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples" / "optimica"


def study_of(name, folder, *options):
    with pytest.raises(SystemExit, match="0"):
        main(["import", str(EXAMPLES / name), "--out", str(folder), *options])
    return folder / "study.toml"


def test_van_der_pol_reaches_pontryagins_optimum(tmp_path):
    def extremal(t, y):
        x1, x2, _, p1, p2 = y
        u = np.clip(-p1 / 2, -0.3, 1)
        costates = [-2 * x1 - p1 * (1 - x2**2) - p2, -2 * x2 + p1 * (2 * x1 * x2 + 1)]
        return np.array([(1 - x2**2) * x1 - x2 + u, x1, x1**2 + x2**2 + u**2, *costates])

    times = np.linspace(0, 5, 50)
    guess = np.outer([0, 1, 0, 0, 5], np.exp(-times))
    known = solve_bvp(extremal, lambda a, b: [a[0], a[1] - 1, a[2], b[3], b[4]], times, guess, tol=1e-5)
    assert known.success
    results = pyctl.run(study_of("van_der_pol.mop", tmp_path), only="optimum")
    assert results.kpis.objective.item() == pytest.approx(known.y[2, -1], rel=1e-3)


def test_the_minimum_time_as_an_optimum_and_as_mpc(tmp_path):
    # Half a second to reach 0.5 m/s and half a second to stop cover 0.25 m; the other 0.75 m take 1.5 s.
    results = pyctl.run(study_of("minimum_time.mop", tmp_path), set={"time.step": 0.1})
    assert results.kpis.objective.to_dict() == pytest.approx({"optimum": 2.5, "mpc": 2.5}, rel=1e-3)
    assert results.trajectory("mpc")["cart.s"].iloc[-1] == pytest.approx(1, abs=1e-4)


def test_a_room_with_a_free_peak_and_an_unguarded_power(tmp_path):
    # The optimiser starts with the water at the room's temperature, where the power has no second derivative.
    study = study_of("peak.mop", tmp_path, "--source", str(EXAMPLES / "Rooms.mo"))
    steady_heat = 100 * (21 - 15 / math.e) / (1 - 1 / math.e)  # for one time constant, from 15 to 21 degC
    (run,) = pyctl.run(study, only="optimum").summary.runs
    assert run.chosen["Q_peak"] == pytest.approx(steady_heat, rel=2e-3)  # the price of holding the control

    cold = {"controllers.cold": {"kind": "rules", "laws": {"T_water": {"kind": "follow", "value": "5 degC"}}}}
    flow = pyctl.run(
        study, only="cold", set=cold | {"free": False, "report.record": ["Q_radiator"]}
    ).trajectory("cold")
    assert flow.Q_radiator.iloc[1] == pytest.approx(-40 * (flow["T"].iloc[1] - 278.15) ** 1.28)


def test_mixed_times_loops_vectors_and_inherited_problems(imported):
    result, study = imported(
        """package P
        model Pair
          parameter Real rate[2] = {1, 2};
          input Real u[2](each free = true);
          Real x[2](start = {0, 0}, each fixed = true);
          Real y;
          Real w(min = 0.25) = u[2];
        equation
          der(x) = rate .* u;
          der(y) = u[1] - 1;
        end Pair;
        partial optimization Base(objectiveIntegrand = u*u, startTime = 1, finalTime = 9)
          extends Pair;
        constraint
          y(startTime) = 2*y(finalTime);
        end Base;
        optimization Final(objective = (x[1](middle) - 3)^2 + (k - x[2](finalTime))^2)
          extends Base(finalTime = middle + 1);
          parameter Real middle = 2, k(free = true, max = 0);
          parameter Real most[2] = {1.25, 9};
        constraint
          for i in 1:size(x, 1) loop
            x[i](finalTime) >= x[i](middle) + 0.5*(2 - i) "rises";
          end for;
          u <= most;
        end Final;
        end P;"""
    )
    # u[1] is 1.25 (its limit) and then 0.5; u[2] is 0.25, which takes x[2] to 1; y changes by -0.25.
    by_hand = 1.25**2 + 0.5**2 + 2 * 0.25**2 + (1.25 - 3) ** 2 + 1
    results = pyctl.run(result.study, only="optimum", set={"time.step": 0.5})
    assert results.kpis.objective.item() == pytest.approx(by_hand, rel=1e-5)
    assert results.summary.runs[0].chosen["y"] == pytest.approx(0.5, rel=1e-4)
    assert study["time"] == {"duration": 2, "step": 0.02, "model_start": 1}


def test_inputs_that_may_be_data_are_left_for_the_user(imported):
    result, study = imported(
        """optimization A(objectiveIntegrand = price*Q, finalTime = 86400)
          input Real Q; input Real price; input Modelica.SIunits.Temperature T_out;
          Real T(start = 293);
        equation der(T) = Q + T_out - T;
        constraint Q >= 0; Q <= 5; end A;
        optimization B extends A; end B;""",
        "A",
    )
    assert (study["controls"], result.unfed) == ({"Q": {"min": 0, "max": 5}}, ["price", "T_out"])
    assert '# T_out = { file = "data.csv", column = "T_out", unit = "K" }' in result.study.read_text()
    assert result.notes[0].startswith("T: not fixed")
