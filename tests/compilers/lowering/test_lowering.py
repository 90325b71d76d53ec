"""The DAE itself: its metadata, its parameters, and random expressions and networks."""

import math
import random
import shutil
from pathlib import Path

import casadi as ca
import numpy as np
import pytest

from pyctl import compilers
from pyctl.compilers import load_dae
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.errors import RunError
from tests.compilers.cases import DECAY


def values_at_start(dae, names, inputs=()):
    x, z = dae.initial_values(0, np.array(inputs))
    return dae.function(dae.stacked(names))(0, x, z, list(inputs)).full().ravel()


def test_names_units_bounds_and_nominals_survive(modelica):
    dae = load_dae(
        modelica("""parameter Real Q_max(unit = "W") = 5e3 "Capacity";
        input Real Q(unit = "W", min = 0, max = Q_max, nominal = 1e3) "Heat";
        output Modelica.Units.SI.Temperature T(start = 290, fixed = true); equation 1e6*der(T) = Q;""")
    )
    heat, temperature = dae.variables["Q"], dae.variables["T"]
    assert (heat.role, heat.unit, heat.description) == ("input", "W", "Heat")
    assert (heat.min, heat.max, heat.nominal) == (0, 5e3, 1e3)
    assert (temperature.unit, temperature.display_unit, temperature.is_state) == ("K", "degC", True)
    assert dae.with_parameters({"Q_max": 7e3}).variables["Q"].max == 7e3


@pytest.mark.parametrize(
    "body",
    [
        "Decay d(k = 2*a); Real y = d.k;",
        "Decay d[2](k = fill(a, 2)); Real y = d[2].k;",
        "Decay d[2](each k = a); Real y = d[2].k;",
        "model Many Decay d[2]; end Many; Many m(d(k = fill(a, 2))); Real y = m.d[2].k;",
        "record R parameter Real k; end R; parameter R r(k = a); parameter R s = r; Real y = s.k;",
        "final parameter Real b = a^2; Real y = b;",
        "parameter Real b = a^2 annotation(Evaluate = true); Real y = b;",
        "Real y; equation if a > 2.5 then y = 1; else y = 2; end if;",
        "parameter Boolean big = a > 2.5; Real y; equation if big then y = 1; else y = 2; end if;",
        "parameter Integer n = integer(a); Real v[n] = ones(n); Real y = sum(v);",
        "Decay d(x(start = a)); Real y = d.x;",
        "Real y(start = a); equation der(y) = 0;",
        """connector Port Real e; flow Real f; end Port; model Load Port p; equation p.f = 1; end Load;
        model Supply Port p; equation p.e = 0; end Supply;
        Load load if a > 2.5; Supply supply; Real y = supply.p.f; equation connect(load.p, supply.p);""",
    ],
)
def test_a_parameter_is_settable_only_if_setting_it_equals_recompiling(body, modelica):
    source = modelica("parameter Real a = 2; " + body, DECAY)
    dae, recompiled = load_dae(source), load_dae(source.modified({"a": "3"}))
    assert values_at_start(recompiled, ["y"]) != values_at_start(dae, ["y"])
    if dae.variables["a"].settable:
        assert values_at_start(dae.with_parameters({"a": 3}), ["y"]) == values_at_start(recompiled, ["y"])


def test_ordinary_parameters_stay_symbolic(modelica):
    dae = load_dae(modelica("parameter Real a = 2; Decay d[2](k = fill(a, 2));", DECAY))
    assert "a" in dae.parameters
    assert ca.depends_on(dae.ode, dae.expressions["a"])


@pytest.mark.parametrize(
    ("body", "root"),
    [
        ("Real y(start = 10); equation log(y) = -3;", math.exp(-3)),  # a full step leaves the domain
        ("Real y(start = 0); equation y*y = 2;", math.sqrt(2)),
        ("Real y(start = 1e-6); equation y^3 = 8e-18;", 2e-6),
        ("Real y(start = 1e6); equation y^2.5 = 2.123e16;", 2.123e16**0.4),
    ],
)
def test_the_initial_values_are_a_root(body, root, modelica):
    assert values_at_start(load_dae(modelica(body)), ["y"]) == pytest.approx([root], rel=1e-9)


def test_initial_equations_that_are_not_numbers_have_no_solution(modelica):
    with pytest.raises(RunError, match="no solution near the start values"):
        values_at_start(load_dae(modelica("Real y(start = -1); equation sqrt(y) + y = 2;")), ["y"])


def test_a_stored_model_is_not_compiled_again_and_names_its_own_file(modelica, tmp_path, monkeypatch):
    source = modelica("input Real u; Real y = u*u;")
    copy = ModelSource("M", (Path(shutil.copy(source.paths[0], tmp_path / "Copy.mo")),))
    assert "Copy.mo:2" in load_dae(copy).nonlinear_equation()
    load_dae(source)
    monkeypatch.delattr("pyctl.compilers.frontends.rumoca.flatten.flatten")
    compilers._stored_dae.cache_clear()
    assert "M.mo:2" in load_dae(source).nonlinear_equation()
    assert values_at_start(load_dae(source), ["y"], [3]) == [9]


def test_the_first_nonlinear_equation_is_named(modelica):
    body = "input Real u; Real x(start = 1, fixed = true), q;\nequation der(x) = -q;\nq = {};"
    assert load_dae(modelica(body.format("2*x + sin(time)*u"))).nonlinear_equation() is None
    for term in ("x*u", "x + floor(x)", "max(x, 0)"):
        assert f"'q = {term}'" in load_dae(modelica(body.format(term))).nonlinear_equation()


def random_expression(rng, depth, point):
    """Modelica text, and its value by Python's arithmetic."""
    if depth == 0:
        name = rng.choice([*point, "3", "0.25"])
        return name, point[name] if name in point else float(name)
    (a, x), (b, y), (c, z) = (random_expression(rng, rng.randrange(depth), point) for _ in range(3))
    return rng.choice([
        (f"({a} + {b}*{c})", x + y * z),
        (f"({a} - {b} - {c})", x - y - z),
        (f"({a}/(2 + sin({b}))*{c})", x / (2 + math.sin(y)) * z),
        (f"(-{a}^2)", -(x**2)),
        (f"max({a}, min({b}, {c}))", max(x, min(y, z))),
        (f"(if {a} > {b} + 0.01 or {c} < -0.01 then {b} else {c})", y if x > y + 0.01 or z < -0.01 else z),
        (f"mod({a}, 0.77)", x % 0.77),
        (f"rem({a}, 0.77)", math.fmod(x, 0.77)),
        (f"({{{a}, {b}}}*{{{c}, 2}})", x * z + 2 * y),
        (f"sqrt(1 + abs({a}))", math.sqrt(1 + abs(x))),
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
def test_random_expressions_equal_pythons(seed, modelica):
    rng = random.Random(seed)
    point = {"u": rng.uniform(-2, 2), "v": rng.uniform(-2, 2), "k": 1.3}
    texts, expected = zip(*(random_expression(rng, 4, point) for _ in range(40)), strict=True)
    equations = "\n".join(f"Real y{i} = {text};" for i, text in enumerate(texts))
    dae = load_dae(modelica(f"input Real u, v; parameter Real k = 1.3;\n{equations}"))
    found = values_at_start(dae, [f"y{i}" for i in range(40)], [point["u"], point["v"]])
    assert found == pytest.approx(expected, rel=1e-10, abs=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_random_resistor_networks_equal_a_linear_solve(seed, modelica):
    rng, nodes = np.random.default_rng(seed), 12
    links = [(i, int(rng.integers(i))) for i in range(1, nodes)] + [
        tuple(rng.choice(nodes, 2, False)) for _ in range(8)
    ]
    conductances = 10 ** rng.uniform(-2, 4, len(links))
    laplacian, lines = np.zeros((nodes, nodes)), []
    for k, ((a, b), g) in enumerate(zip(links, conductances, strict=True)):
        laplacian[np.ix_([a, b], [a, b])] += [[g, -g], [-g, g]]
        lines.append(f"q[{k + 1}] = g[{k + 1}]*(T[{a + 1}] - T[{b + 1}]);")
    for node in range(1, nodes):
        flows = (
            f"{'+' if node == a else '-'} q[{k + 1}]" for k, (a, b) in enumerate(links) if node in (a, b)
        )
        lines.append(f"0 {' '.join(flows)} = {node}*u;")
    rng.shuffle(lines)
    dae = load_dae(
        modelica(f"""input Real u; Real T[{nodes}], q[{len(links)}];
        parameter Real g[:] = {{{", ".join(map(str, conductances))}}}; equation T[1] = 0; {" ".join(lines)}""")
    )
    assert dae.algebraics == []
    found = values_at_start(dae, [f"T[{i + 1}]" for i in range(1, nodes)], [1.0])
    assert found == pytest.approx(np.linalg.solve(laplacian[1:, 1:], np.arange(1, nodes)), rel=1e-7)
