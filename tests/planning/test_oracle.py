"""Plans beside an LP in SciPy, on problems drawn at random.

CI draws a few. For many, run `python -m tests.planning.test_oracle FIRST LAST` in the project's folder.
"""

import sys
import tempfile
import traceback
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import pyctl
from tests.planning import oracle

OPTIMUM = {"kind": "optimum"}
TOLERANCE = 0.01  # K, as docs/methods.md states


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("oracle") / "Drawn.mo"
    path.write_text(oracle.MODEL)
    return path


def solved(problem, source, controller, **options):
    """The run and its controls in kW, or None if it says that it has failed."""
    (path := source.with_name("study.toml")).write_text(
        tomli_w.dumps(oracle.study(problem, source, controller, **options))
    )
    try:
        results = pyctl.run(path)
    except pyctl.RunError:
        return None, None
    run, frame = results.summary.runs[0], results.trajectory("planner")
    at_steps = frame[frame.time % (60 * problem.step) == 0].iloc[1:]
    controls = np.r_[at_steps.P1, at_steps.P2] / (1e3 if run.columns["P1"].unit == "W" else 1)
    return (None, None) if run.solver.failures else (run, controls)


def compare(problem, source, controller):
    run, controls = solved(problem, source, controller)
    best = oracle.optimum(problem)
    if best is None:
        assert run is None or run.breaches or oracle.optimum(problem, TOLERANCE) is not None
        return
    assert run is not None or oracle.optimum(problem, -TOLERANCE) is None
    if run is None:
        return
    assert (run.breaches, run.check.disagreements) == ({}, []), (run.breaches, run.check.disagreements)
    objective, lowest = run.kpis["objective"].value, oracle.optimum(problem, TOLERANCE)
    margin = 0.005 * max(abs(best), sum(map(abs, run.costs.values())), 0.2)
    assert lowest - margin <= objective <= best + margin * (2 if problem.weight or problem.blocks else 1), (
        lowest,
        objective,
        best,
    )
    if not problem.weight:
        assert oracle.largest_violation(problem, controls) < TOLERANCE


def without_what_mpc_only_approximates(problem):
    """MPC does not refine for its costs. It takes a soft limit at its points, and a load at its mean in an interval."""
    steady = {"load": {0: 1.0}} if problem.peak_price else {}
    return replace(problem, weight=None, sell=None, signals=problem.signals | steady)


@pytest.mark.parametrize("seed", range(16))
def test_the_optimum_is_the_oracles(source, seed):
    compare(oracle.draw(seed), source, OPTIMUM)


@pytest.mark.parametrize("seed", range(100, 112))
def test_a_plan_with_long_elements_is_the_oracles(source, seed):
    problem = oracle.with_long_elements(without_what_mpc_only_approximates(oracle.draw(seed)), seed)
    whole, elements = (
        60 * problem.minutes,
        {str(60 * problem.step * problem.blocks.count(1)): 180 * problem.step},
    )
    compare(
        problem,
        source,
        {"kind": "mpc", "horizon": whole, "replan": whole, "elements": elements, "stop_at_end": True},
    )


@pytest.mark.parametrize("seed", range(200, 208))
def test_mpc_that_sees_the_whole_run_reaches_the_oracles_optimum(source, seed):
    problem = without_what_mpc_only_approximates(oracle.draw(seed))
    compare(problem, source, {"kind": "mpc", "horizon": "12h", "stop_at_end": True})


@pytest.mark.parametrize("seed", range(300, 304))
def test_units_time_zone_and_the_scale_of_prices_leave_the_plan_as_it_is(source, seed):
    problem = oracle.draw(seed)
    run, controls = solved(problem, source, OPTIMUM)
    for change in ({"model": "DrawnInOtherUnits"}, {"zone": "Asia/Kolkata"}, {"money": 1e-6}, {"money": 1e5}):
        other, same = solved(problem, source, OPTIMUM, **change)
        assert (other is None) == (run is None), change
        if run:
            objective = other.kpis["objective"].value / change.get("money", 1)
            assert objective == pytest.approx(run.kpis["objective"].value, rel=2e-4, abs=1e-5), change
            # Under a peak charge, or a selling price, several plans cost the same.
            is_unique = not problem.peak_price and problem.sell is None
            assert not is_unique or same == pytest.approx(controls, abs=0.01), change


if __name__ == "__main__":
    tests = [test for name, test in globals().items() if name.startswith("test_")]
    with tempfile.TemporaryDirectory() as folder:
        (model := Path(folder, "Drawn.mo")).write_text(oracle.MODEL)
        for number in range(int(sys.argv[1]), int(sys.argv[2])):
            test = tests[(0, 1, 2, 0, 1, 2, 0, 1, 0, 3)[number % 10]]
            try:
                test(model, number)
            except AssertionError as error:
                print(
                    number,
                    test.__name__,
                    traceback.extract_tb(error.__traceback__)[-1].line,
                    error,
                    flush=True,
                )
