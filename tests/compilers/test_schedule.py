"""Events in a controller's model: known signals if time alone sets them off, and refused otherwise."""

import numpy as np
import pytest

import pyctl
from pyctl.compilers import load_dae
from pyctl.compilers.dae import UnsupportedModel
from pyctl.compilers.schedule import scheduled

PULSE = """parameter Real period = 7200, height = 1500; parameter Real t0(fixed = false);
discrete Real began; Real gain = if time < began + period/2 then height else 0;
initial equation t0 = time; began = t0;
equation when sample(t0 + period, period) then began = time; end when;"""


@pytest.mark.parametrize("periods", [5, 200])
def test_a_pulse_becomes_a_function_of_time(periods, modelica):
    dae = scheduled(load_dae(modelica(PULSE)), -900, 7200 * periods)
    times = np.random.default_rng(1).uniform(-900, 7200 * periods, 300)
    gain = dae.function(dae.expressions["gain"])
    found = [float(gain(time, [], [], [])) for time in times]
    assert found == np.where((times + 900) % 7200 < 3600, 1500, 0).tolist()
    assert (dae.states, dae.variables["height"].settable, dae.variables["period"].settable) == (
        [],
        True,
        False,
    )


def test_a_controller_plans_with_the_pulse(run):
    """The room needs 2 kW, of which the pulse gives 1.5 kW in every other hour."""
    model = f"""model Pulsed input Real Q(unit = "W", min = 0, nominal = 1e3), T_out(unit = "K");
    output Real T(unit = "K", start = 293.15, fixed = true, nominal = 300);
    {PULSE} 3.6e6*der(T) = Q + gain - 100*(T - T_out); end Pulsed;"""
    results = run('plant.model = "Pulsed"', model, only=["mpc", "optimum"])
    assert results.kpis["bill"].tolist() == pytest.approx([0.5 * (12 - 4.5)] * 2, rel=0.03)


@pytest.mark.parametrize(
    ("equation", "message"),
    [
        ("on = x < 1 or pre(on) and x < 2;", r"'on = x < 1 .*M\.mo:3\).*depends on x"),
        ("when u > 1 then on = true; end when;", r"when-equation at .*M\.mo:3.*depends on u"),
        ("on = true; when sample(1, 1) then reinit(x, 0); end when;", r"M\.mo:3.*a reinit of x"),
    ],
)
def test_any_other_event_is_refused_with_its_place_and_a_way_out(equation, message, modelica):
    body = f"input Real u; Boolean on; Real x; equation der(x) = if on then u else -1;\n{equation}"
    with pytest.raises(UnsupportedModel, match=rf"{message}.*Under \[model\]"):
        scheduled(load_dae(modelica(body)), 0, 10)


def test_an_event_that_only_an_assertion_needs_is_left_to_the_plant(modelica):
    source = modelica(
        'Real x(start = 0, fixed = true); equation der(x) = 1; when x > 2 then assert(x < 1, "high"); end when;'
    )
    assert scheduled(load_dae(source), 0, 10).events is None
    with pytest.raises(pyctl.RunError, match="at time 2 s: high"):
        pyctl.simulate("M", sources=source.paths, stop=5, step=5)
