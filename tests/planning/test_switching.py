"""Equipment that switches, against every schedule and against optima that were worked out apart from pyctl.

CI draws a few problems. scripts/benchmark_switching.py draws a hundred.
"""

import numpy as np
import pytest

import pyctl
from tests.planning import enumeration


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("switching") / "Pump.mo"
    path.write_text(enumeration.MODEL)
    return path


def excess(seed, source, **solver):
    """By what share the plan costs more than the best schedule, or None if no schedule keeps the limits."""
    problem = enumeration.draw(seed)
    if (best := enumeration.best(problem)) == np.inf:
        return None
    frame = pyctl.run(enumeration.study(problem, source, **solver)).trajectory("optimum")
    stages, rooms = (frame[name].to_numpy(int)[None, 4::4] for name in ("stage", "room"))
    assert enumeration.keeps_rules(problem, stages, rooms).all()
    return enumeration.scores(problem, stages, rooms, slack=0.01).item() / best - 1


@pytest.mark.parametrize("seed", range(6))
def test_a_plan_keeps_the_rules_and_comes_near_the_best_schedule(source, seed):
    assert (excess(seed, source) or 0) < 0.05


def test_the_exact_solver_finds_what_rounding_alone_misses(source, monkeypatch, capfd):
    monkeypatch.setattr("pyctl.solvers.mixed_integer.MAX_SCHEDULES", 0)
    assert excess(3, source) > 0.005
    assert excess(3, source, exact=True) < 1e-4
    assert capfd.readouterr().out == ""


@pytest.mark.parametrize(
    ("name", "objective", "form"),
    [
        ("efficiency-signal", -0.38, "LP"),
        ("weather-cop", 1.35, "MILP"),
        ("modulating", 2.5605, "MILP"),
        ("hot-tank", 0.775, "MINLP"),
    ],
)
def test_the_right_objective(case, name, objective, form):
    results = case(f"switching/{name}")
    assert results.kpis.objective.to_numpy() == pytest.approx(objective, abs=1e-4)
    assert [(run.solver.form, run.breaches) for run in results.summary.runs] == [(form, {})] * 2
    if name == "hot-tank":
        assert "".join(f"{on:.0f}" for on in results.trajectory("mpc").on[4::4]) == "0011100001110000"
        assert 0 < results.summary.runs[1].solver.gap < 0.1


def test_a_valve_in_a_nonlinear_model_serves_both_sides(case):
    results = case("switching/valve", only="optimum")
    assert results.kpis.objective.item() <= 3.19
    assert results.kpis.valve_violation.item() == 0


def test_only_one_of_three_runs_at_a_time(run):
    model = """model Three input Real a(min = 0, max = 1), b(min = 0, max = 1), c(min = 0, max = 1);
    output Real A(start = 0, fixed = true), B(start = 0, fixed = true), C(start = 0, fixed = true);
    output Real gain = 3*a + 2*b + c; equation der(A) = a; der(B) = b; der(C) = c; end Three;"""
    study = """plant = { model = "Three", sources = ["plants.mo"] }
    controls = { a = {}, b = {}, c = {} }
    costs.gain = { kind = "integral", variable = "gain", price = -1 }
    constraints = { one.exclusive = ["a", "b", "c"], A = { variable = "A", max = 1.2 }, B = { variable = "B", max = 1 } }
    controllers.optimum.kind = "optimum"
    [time]
    duration = 4
    step = 1"""
    # A second step of a would gain 0.6, which is less than one of c.
    assert run(study, model).kpis.objective.item() == pytest.approx(-(3 + 2 + 1 + 1))


FLICKERING = """time = { duration = "4h", step = "30min" }
constraints.warm = false
controls.Q = { min_on = "1h", min_off = "90min", min_running = "2 kW" }
kpis.starts = { kind = "starts", control = "Q" }
controllers.rules.laws.Q = { kind = "schedule", unit = "kW", daily = %s }
"""


@pytest.mark.parametrize(
    ("daily", "applied", "starts"),
    [
        ('{ "00:00" = 3, "00:30" = 0, "01:30" = 4 }', [3, 2, 0, 0, 0, 4, 4, 4], 2),
        ('{ "00:00" = 0.9, "01:00" = 1.1, "03:30" = 0.9 }', [0, 0, 2, 2, 2, 2, 2, 0], 1),
    ],
)
def test_the_loop_holds_rules_to_the_switching_rules(run, daily, applied, starts):
    results = run(FLICKERING % daily, only="rules")
    assert (results.trajectory("rules").Q[4::4] / 1000).tolist() == applied
    assert (results.kpis.starts.item(), results.summary.runs[0].breaches) == (starts, {})


def test_the_plant_would_tell_if_the_loop_did_not(run, monkeypatch):
    monkeypatch.setattr("pyctl.problem.controls.Control.reachable", lambda control, wanted, *_: wanted)
    study = (FLICKERING % '{ "00:00" = 3, "00:30" = 0, "01:30" = 4 }') + 'controls.Q.rate = "7 kW/h"'
    study = study.replace(
        'controls.Q = { min_on = "1h", min_off = "90min", min_running = "2 kW" }', 'controls.Q.min_on = "1h"'
    )
    assert [each.description for each in run(study, only="rules").summary.runs[0].breaches.values()] == [
        "the rate limit of Q is broken in 1 steps, by up to 500 W",
        "the switching rules of Q are broken for 30 min",
    ]


@pytest.mark.parametrize("elements", [{}, {"1h": "1h"}], ids=["steps", "long elements"])
def test_a_plan_remembers_how_long_a_control_has_run(case, elements):
    changes = {
        "controls.Q": {"min_on": "90min", "min_off": "2h"},
        "controllers.mpc": {"horizon": "5h", "elements": elements},
    }
    (run,) = case(
        "switching/modulating", only="mpc", set=changes | {"constraints.comfort.weight": 1}
    ).summary.runs
    # The loop would override a plan that forgot, and then the plan's states would not come true.
    assert (run.check.largest_error < 1e-3, run.solver.failures, run.breaches) == (True, 0, {})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('min_running = "6 kW"', "`min_running` must lie between 0 and `max`"),
        ('min_on = "1h", min = "1 kW"', "needs a `min` of 0"),
        ('min_running = "3 kW", rate = "1 kW/h"', "could never start or stop"),
        ('min_running = "3 kW", start = "1 kW"', "`start` must be 0, or at least `min_running`"),
    ],
)
def test_rules_that_contradict_each_other_are_refused(run, keys, words):
    with pytest.raises(pyctl.InputError, match=f"mine.toml:2: controls.Q: .*{words}"):
        run(f"controls.Q = {{ {keys} }}")
