"""SDDP through a study file, on a store whose problem is small enough to solve in other ways."""

import json
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import pyctl
from pyctl.errors import InputError, RunError
from pyctl.planning import sddp as control

MODEL = """
model Store
  parameter Real drag = 0;
  input Real fill(unit = "kW"), drain(unit = "kW"), demand(unit = "kW");
  output Real level(unit = "kW.h", start = 1, fixed = true), bought(unit = "kW");
equation
  3600*der(level) = 0.8*fill - drain - drag*level^2;
  bought = demand + fill - drain;
end Store;
"""
STUDY = """
plant = { model = "Store", sources = ["Store.mo"] }
time = { duration = "4h", step = "1h", output_interval = "1h" }
controls = { fill = { min = 0, max = 2 }, drain = { min = 0, max = 2 } }
costs.power = { kind = "exchange", power = "bought", buy = "price" }
constraints.room = { variable = "level", min = 0, max = 3 }
controllers.optimum.kind = "optimum"
controllers.sddp = { kind = "sddp", gap = 0, iterations = 30 }

[signals]
price = { daily = { "00:00" = 1, "01:00" = 2, "02:00" = 6, "03:00" = 5 }, unit = "EUR/kWh" }
demand = { daily = { "00:00" = 1, "02:00" = 2, "03:00" = 1.5 }, unit = "kW" }
"""
PRICES = [1, 2, 6, 5]
RANDOM = {
    "signals.demand": {"kind": "events", "mean": "1 kW", "amount": "2 kWh", "max": 2},
    "controllers.sddp.forecasts.demand": {"kind": "process"},
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "Store.mo").write_text(MODEL)

    def run(changes=(), only=()):
        changes = dict(changes)
        kept = [line for line in STUDY.splitlines() if f"signals.{line.split(' ')[0]}" not in changes]
        (tmp_path / "study.toml").write_text("\n".join(kept))
        runs = pyctl.run(tmp_path / "study.toml", set=changes, only=only).summary.runs
        return {run.controller: run for run in runs}

    return run


def objective(run):
    assert run.error is None
    assert run.solver.failures == 0
    return run.kpis["objective"].value


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"controllers.sddp.horizon": "2h"},
        {"controls.fill.rate": "0.5 kW/h"},
        {"constraints.left": {"variable": "level", "min": 2, "at": "end", "weight": 5.5}},
        {"constraints.left": {"variable": "level", "max": 1, "at": "2h", "weight": 9}},
        {
            "costs.left": {
                "kind": "final",
                "variable": "level",
                "price": 5.5,
                "credit": True,
                "from_start": True,
            }
        },
    ],
)
def test_without_noise_it_is_the_optimum(study, changes):
    runs = study(changes)
    best = objective(runs["optimum"])
    assert objective(runs["sddp"]) == pytest.approx(best, abs=1e-4)
    assert runs["sddp"].details["sddp"]["lower"][-1] == pytest.approx(best, abs=1e-4)


def tree_optimum(chances, observed):
    """Demand is 0 or 2 in each hour. Every unknown is named for the part of the history that it may know."""
    names, cost, rows = {}, {}, []

    def unknown(*name):
        return names.setdefault(name, len(names))

    for path in product((0, 2), repeat=4):
        chance = np.prod([high if demand else 1 - high for demand, high in zip(path, chances, strict=True)])
        stored = {}
        for hour, demand in enumerate(path):
            fill, drain = (unknown(name, path[: hour + observed]) for name in ("fill", "drain"))
            bought = unknown("bought", path[: hour + 1])
            cost[bought] = cost.get(bought, 0) + chance * PRICES[hour]
            stored = stored | {fill: 0.8, drain: -1}
            rows += [
                ({fill: 1, drain: -1, bought: -1}, -demand),
                (stored, 2),
                ({k: -v for k, v in stored.items()}, 1),
            ]
    matrix = [[row.get(i, 0) for i in names.values()] for row, _ in rows]
    bounds = [(0, None if name[0] == "bought" else 2) for name in names]
    return linprog(
        [cost.get(i, 0) for i in names.values()], matrix, [limit for _, limit in rows], bounds=bounds
    ).fun


@pytest.mark.parametrize("observed", [False, True])
def test_the_bound_is_that_of_the_whole_tree(study, observed, monkeypatch):
    scenarios, multistage = [], control.Multistage
    monkeypatch.setattr(control, "Multistage", lambda *args: scenarios.append(args[2]) or multistage(*args))
    changes = RANDOM | {
        "controllers.sddp.forecasts.demand.observed": observed,
        "controllers.sddp.iterations": 60,
    }
    run = study(changes | {"samples": 40}, "sddp")["sddp"]
    (drawn,) = scenarios  # trained once for all the samples
    best = tree_optimum((drawn[:, :, 1] > 0).mean(0), observed)
    assert run.details["sddp"]["lower"][-1] == pytest.approx(best, abs=1e-6)
    assert abs(objective(run) - best) < 1.5 * run.kpis["objective"].ci95


@pytest.mark.parametrize("more", [{}, {"controllers.sddp.horizon": "2h"}])
def test_an_autoregressive_state_learns_a_lasting_demand(study, more):
    """Each path is nearly level, so its first hour tells the rest. At one price, the store must be spent with care."""
    changes = RANDOM | {
        "samples": 8,
        "signals.demand": {"kind": "noise", "mean": "0.5 kW", "deviation": 0.15, "correlation_time": "1000d"},
        "constraints.room.max": 9,
        "signals.price": {"daily": {"00:00": 2.1, "01:00": 2, "02:00": 20}, "unit": "EUR/kWh"},
    }
    runs = study(changes | more | {"controllers.sddp.autoregressive": ["demand"]})
    best, blind = objective(runs["optimum"]), objective(study(changes | more, "sddp")["sddp"])
    assert best <= objective(runs["sddp"]) < best + 0.6 * (blind - best)


def test_exclusive_controls_are_never_on_together(study):
    """Paid to consume and with a full store, the relaxation would burn energy by filling and draining at once."""
    changes = {
        "costs.power.sell": "price",
        "signals.price": "-1 EUR/kWh",
        "constraints.room.max": 1,
        "time.duration": "1h",
    }
    assert objective(study(changes, "sddp")["sddp"]) == pytest.approx(-1.4)
    run = study(changes | {"constraints.one_way.exclusive": ["fill", "drain"]}, "sddp")["sddp"]
    assert objective(run) == pytest.approx(-1)


def test_a_saved_policy_is_used_and_one_for_another_problem_is_refused(study, tmp_path, monkeypatch):
    path = tmp_path / "policy.json"
    changes = RANDOM | {"controllers.sddp.policy_file": str(path)}
    bill = objective(study(changes, "sddp")["sddp"])
    saved = json.loads(path.read_text())
    saved["convergence"]["cuts_made"] = 12345
    path.write_text(json.dumps(saved))
    monkeypatch.setattr(control, "_recent", {})
    run = study(changes, "sddp")["sddp"]
    assert (objective(run), run.details["sddp"]["cuts_made"]) == (bill, 12345)
    with pytest.raises(RunError, match="holds a policy for another"):
        study(changes | {"controls.fill.max": 1}, "sddp")


def test_a_hard_limit_that_earlier_steps_must_provide_for_is_explained(study):
    with pytest.raises(RunError, match="no decision in the step from 2001-01-01 03:00 meets the hard"):
        study({"constraints.left": {"variable": "level", "min": 3, "at": "end"}}, "sddp")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"plant.parameters.drag": 0.1}, r"linear model, but .*level ?\^ ?2"),
        ({"controllers.sddp.autoregressive": ["price"]}, "neither a price"),
        (
            {"costs.wear": {"kind": "band", "variable": "level", "max": 1, "weight": 1, "squared": True}},
            "'wear' is not linear",
        ),
        (
            {"costs.peak": {"kind": "peak", "power": "bought", "price": "9 EUR/kW/month"}},
            "'peak', whose cost",
        ),
        ({"controllers.sddp.autoregressive": ["fill"]}, "not a signal"),
        ({"controllers.sddp.horizon": "90min"}, "whole number of steps"),
    ],
)
def test_refusals(study, changes, message):
    with pytest.raises(InputError, match=message):
        study(changes, "sddp")
