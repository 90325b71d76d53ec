"""How precisely the FMU finds events, and what an importer sees of them."""

import math

import fmpy
import numpy as np
import pytest

import pyctl
from pyctl.compilers import build_fmu


def test_a_thermostat_keeps_its_period_over_many_cycles_in_one_step(modelica):
    source = modelica("""Real T(start = 293, fixed = true); Boolean on(start = true, fixed = true);
    discrete output Real last(start = 0, fixed = true); output Integer starts(start = 0, fixed = true);
    equation on = T < 293 or pre(on) and T < 294; 3600*der(T) = (if on then 303 else 283) - T;
    when on then last = time; starts = pre(starts) + 1; end when;""")
    period = 3600 * math.log(10 / 9 * 11 / 10)
    end = pyctl.simulate("M", sources=source.paths, stop="1d", step="1d").iloc[-1]
    assert end.starts == 86400 // period
    assert end["last"] == pytest.approx(end.starts * period, rel=1e-4)


@pytest.mark.parametrize("step", [0.1, 0.25, 3])
def test_samples_on_the_edges_of_steps_count_once_and_at_once(step, modelica):
    source = modelica(
        "output Integer n(start = 0, fixed = true); equation when sample(0, 0.1) then n = pre(n) + 1; end when;"
    )
    result = pyctl.simulate("M", sources=source.paths, stop=3, step=step)
    assert result.n.tolist() == (np.floor(result.index * 10 + 1e-9) + 1).tolist()


def test_a_sample_is_taken_at_its_exact_time(modelica):
    body = "discrete output Real late; equation when sample(4, 1) then late = time - floor(time); end when;"
    assert not pyctl.simulate("M", sources=modelica(body).paths, stop=9, step=0.7).late.any()


def test_an_input_that_is_set_and_taken_back_leaves_no_event(modelica, tmp_path):
    body = "input Real u; output Integer n(start = 0, fixed = true); equation when u > 1 then n = pre(n) + 1; end when;"
    path = build_fmu(modelica(body), "embedded")
    description = fmpy.read_model_description(path)
    assert description.modelExchange is None
    u, n = ([variable.valueReference] for variable in description.modelVariables)
    fmu = fmpy.instantiate_fmu(fmpy.extract(path, tmp_path / "fmu"), description, "CoSimulation")
    fmu.setupExperiment()
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    seen = []
    for time, tried, taken in [(0, 2, 0), (1, 0, 2), (2, 0, 2), (3, 2, 0), (4, 2, 2)]:
        fmu.setReal(u, [tried])
        seen += fmu.getInteger(n)
        fmu.setReal(u, [taken])
        fmu.doStep(time, 1)
        seen += fmu.getInteger(n)
    assert seen == [1, 0, 0, 1, 1, 1, 1, 1, 2, 2]
    fmu.freeInstance()


def test_discrete_variables_that_never_settle_stop_the_run(modelica):
    source = modelica(
        "output Boolean on(start = false, fixed = true); equation on = time > 1 and not pre(on);"
    )
    with pytest.raises(pyctl.RunError, match="do not settle at the event at time 1 s"):
        pyctl.simulate("M", sources=source.paths, stop=2, step=2)
