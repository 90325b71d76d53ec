"""A room without mass needs 100 W for each kelvin, so a kelvin-hour of discomfort saves 0.05 EUR."""

import numpy as np
import pytest

from pyctl import InputError
from pyctl.clock import Clock
from pyctl.problem.scope import Scope
from pyctl.problem.terms.budget import BudgetCost
from pyctl.problem.trajectory import Trajectory
from pyctl.variables import Variable

STUDY = """
extends = "room.toml"

[time]
start = 2024-01-10T12:00:00
duration = "60h"

[plant.parameters]
C = 1

[signals]
working = { daily = { "08:00" = 1, "18:00" = 0 } }

[costs]
comfort = { kind = "budget", variable = "T", min = "20 degC", when = "working", allowance = "3 K*h", weight = 10 }

[constraints]
warm = false

[controllers]
rules.laws.Q.value = "1.9 kW"
mpc.horizon = "4h"

[kpis]
cold = { kind = "outside", variable = "T", min = "20 degC", when = "working" }
drift = { kind = "change", variable = "T", absolute = true }
"""
FULL_COMFORT = 26 * 2 * 0.5  # hours, kW and EUR/kWh


@pytest.fixture
def kpis(run):
    def of(controller, **changes):
        (result,) = run(STUDY, only=controller, set=changes).summary.runs
        return {name: kpi.value for name, kpi in result.kpis.items()}

    return of


@pytest.mark.parametrize("controller", ["optimum", "mpc"])
def test_each_day_uses_its_allowance_once(kpis, controller):
    found = kpis(controller)
    assert found["cold"] == pytest.approx(3 * 3, abs=1e-3)
    assert found["bill"] == pytest.approx(FULL_COMFORT - 3 * 3 * 0.05, abs=1e-3)
    assert found["objective"] == pytest.approx(found["bill"], abs=1e-2)


def test_only_what_exceeds_a_days_allowance_is_charged(kpis):
    found = kpis("rules", **{"costs.comfort.allowance": "8 K*h"})  # 1 K too cold for 6, 10 and 10 hours
    assert found["objective"] - found["bill"] == pytest.approx(10 * (2 + 2), abs=1e-3)
    assert found["drift"] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("hours", "remembered"), [(5, 7), (12, 0), (15, 3), (36, 0), (40, 4)])
def test_the_memory_is_what_today_has_used(hours, remembered):
    """From noon, with 2 K h used already, always 1 K too cold."""
    scope = Scope(Clock(start="2024-01-10T12:00:00", duration="2d", step="1h"), {"T": Variable("T")}, [], [])
    budget = BudgetCost(kind="budget", variable="T", min=1, allowance=9, weight=1).bind(scope)
    stretch = Trajectory(3600.0 * np.arange(hours + 1), {"T": np.zeros((hours, 2))}, {})
    assert budget.remember(2.0, stretch) == pytest.approx(remembered)


def test_cheap_discomfort_is_bought(kpis):
    assert kpis("optimum", **{"costs.comfort.weight": 0.04})["bill"] == pytest.approx(0, abs=1e-6)


def test_an_element_across_midnight_is_refused(kpis):
    with pytest.raises(InputError, match="end at midnight"):
        kpis("optimum", **{"time.step": "5h"})
