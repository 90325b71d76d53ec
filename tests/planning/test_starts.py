"""Where the optimum starts decides which of two local optima it finds."""

import logging

import pytest

import pyctl
from pyctl.errors import InputError

WELLS = """
model Wells "x follows u, and costs least near -1 and, a little more, near 1"
  input Real u(min = -2, max = 3);
  output Real x(start = 0, fixed = true);
  output Real cost = (x^2 - 1)^2 + 0.1*x;
equation
  0.01*der(x) = u - x;
end Wells;
"""
STUDY = """
plant = { model = "Wells", sources = ["plants.mo"] }
time = { duration = 1, step = 0.25 }
controls.u = { start = -0.5 }
costs.wells = { kind = "integral", variable = "cost" }
controllers.left = { kind = "rules", laws.u = { kind = "follow", value = -0.9 } }
controllers.optimum = { kind = "optimum" }
# [time]
"""


@pytest.fixture
def end(study):
    path = study(STUDY, WELLS)

    def solve(**settings):
        values = {f"controllers.optimum.{key}": value for key, value in settings.items()}
        return pyctl.run(path, only="optimum", set=values).trajectory("optimum").x.iloc[-1]

    solve.study = path
    return solve


def test_each_kind_of_start(end, tmp_path):
    assert end(start="simulation") == pytest.approx(1, abs=0.05)
    pyctl.run(end.study, only="left", out=tmp_path / "run")
    (tmp_path / "controls.csv").write_text("time,u,other\n0,-1,5\n1,-1,5\n")
    for settings in [
        {"guess": {"x": -1, "u": -1}},
        {"start": "simulation", "guess": {"u": -1}},
        {"start": "left"},
        {"start": {"file": str(tmp_path / "run" / "left.csv")}},
        {"start": {"file": str(tmp_path / "controls.csv")}},
    ]:
        assert end(**settings) == pytest.approx(-1, abs=0.05), settings


def test_other_starts_are_tried_when_a_solve_fails(study):
    """The logarithm is not a number in the middle of the control's range, but is under the rules."""
    model = "model Wells input Real u(min = -2, max = 3); output Real cost = -log(-u) - u; end Wells;"
    results = pyctl.run(study(STUDY, model), only="optimum")
    assert results.trajectory("optimum").u.iloc[-1] == pytest.approx(-1, abs=1e-3)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"start": "lift"}, "Did you mean 'left'"),
        ({"guess": {"y": 1}}, "'y' is not a variable"),
        ({"solver.ipopt": {"tolerance": 1}}, "IPOPT has no option tolerance"),
        ({"solver.ipopt": {"mu_strategy": "fast"}}, "cannot be 'fast'"),
        ({"solver.ipopt": {"output_file": "log"}}, "names a file"),
    ],
)
def test_wrong_settings(end, settings, message):
    with pytest.raises(InputError, match=message):
        end(**settings)


def test_options_reach_ipopt_and_progress_is_shown(end, caplog, monkeypatch):
    monkeypatch.setattr("pyctl.solvers.progress.QUIET_SECONDS", 0)
    monkeypatch.setattr(logging.getLogger("pyctl.progress"), "propagate", True)
    with caplog.at_level(logging.INFO, "pyctl.progress"), pytest.raises(pyctl.RunError, match="iterations"):
        end(**{"solver.ipopt": {"max_iter": 1}})
    assert "iteration 1 after" in caplog.text
    assert "iteration 2 after" not in caplog.text
