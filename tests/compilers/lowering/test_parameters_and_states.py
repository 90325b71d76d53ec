"""Parameters that initial equations determine or that lack a value, and which variables become states."""

import numpy as np
import pytest

import pyctl
from pyctl.compilers import load_dae
from pyctl.errors import InputError


def test_free_parameters_are_solved_when_compiling(modelica):
    dae = load_dae(
        modelica("""parameter Real a = 3, b = 8; parameter Real c(fixed = false), d(fixed = false, start = 1),
        e(fixed = false), f(fixed = false); parameter Real g = 2*c; Real x(start = 1, fixed = true);
        initial equation e = g + d; c = a + 1; d^3 = b; f = 2*x; equation der(x) = e + f;""")
    )
    assert dae.states == ["f", "x"]
    assert (dae.variables["a"].settable, dae.variables["b"].settable) == (True, False)
    changed = dae.with_parameters({"a": 5})
    x, z = changed.initial_values(0, np.zeros(0))
    assert float(changed.function(changed.ode[1])(0, x, z, [])) == pytest.approx(12 + 2 + 2)


def test_nominal_conditions_without_a_solution_are_refused(modelica):
    body = "parameter Real k(fixed = false, start = 1); Real y = k*time; initial equation k*k = -1;"
    with pytest.raises(InputError, match=r"'k\*k = -1'.*no values of k"):
        load_dae(modelica(body))


def test_set_fills_a_parameter_that_has_no_value(modelica):
    source = modelica('parameter Real P(unit = "W"), w[2], unused; output Real y = P*w[2]*time;')
    assert (
        pyctl.simulate("M", sources=source.paths, stop=1, set={"P": "2 kW", "w": [1, 3]}).y.iloc[-1] == 6000
    )
    with pytest.raises(InputError, match=r"M\.mo:2: the parameter w has no value.*--set"):
        pyctl.simulate("M", sources=source.paths, stop=1, set={"P": 1})


def test_a_fluid_volumes_state_is_its_temperature(modelica):
    volume = """model Properties Real T(start = 300), u = 4000*(T - 273); end Properties;
    model Volume input Real Q; Properties medium; Real U, m(unit = "kg"), m_flow;
    initial equation medium.T = 310; equation m = 50; der(m) = m_flow; U = m*medium.u; der(U) = Q; end Volume;"""
    dae = load_dae(modelica("input Real Q; Volume v(Q = Q);", volume))
    assert (dae.states, dae.algebraics) == (["v.medium.T"], [])
    x, z = dae.initial_values(0, np.ones(1))
    assert (x[0], float(dae.function(dae.ode)(0, x, z, 2e5))) == pytest.approx((310, 1))


@pytest.mark.parametrize("seed", range(3))
def test_randomly_joined_capacities_warm_as_their_groups_do(seed, modelica):
    rng, count = np.random.default_rng(seed), 10
    capacities, heats, groups = rng.uniform(1, 9, count), rng.uniform(-5, 5, count), list(range(count))
    joints = [(i, int(rng.integers(i))) for i in range(1, count) if rng.random() < 0.7]
    lines = [f"T[{a + 1}] = T[{b + 1}];" for a, b in joints]
    for a, b in joints:
        groups[a] = groups[b]
    for i in range(count):
        flows = "".join(f" {'+-'[i == a]} q[{k + 1}]" for k, (a, b) in enumerate(joints) if i in (a, b))
        lines.append(f"{capacities[i]}*der(T[{i + 1}]) = {heats[i]}{flows};")
    rng.shuffle(lines)
    dae = load_dae(modelica(f"Real T[{count}], q[{len(joints)}]; equation {' '.join(lines)}"))
    rates = dae.at_starts(dae.ode).ravel()
    assert len(dae.states) == len(set(groups))
    for name, rate in zip(dae.states, rates, strict=True):
        members = np.equal(groups, groups[int(name[2:-1]) - 1])
        assert rate == pytest.approx(heats[members].sum() / capacities[members].sum())
