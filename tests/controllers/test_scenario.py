import math

import numpy as np
import pytest
from scipy.stats import norm

from pyctl.errors import InputError
from pyctl.planning.support import risk_bound, support_subsample

PLANT = """
model Order "Supply is ordered before the demand is known, and a backup can make up for it"
  parameter Boolean curved = false annotation(Evaluate = true);
  input Real order(unit = "kW", min = 0, max = 100), backup(unit = "kW", min = 0, max = 100), demand(unit = "kW");
  output Real spare(unit = "kW") = (if curved then order^2/10 else order) + backup - demand;
end Order;
"""
FUTURES = """
import itertools

class Cycle:
    '''Draws the demands 1, 2, ... 10 in turn.'''

    def __init__(self):
        self.values = itertools.cycle(range(1, 11))

    def means(self, now, edges, past):
        return next(self.values)
"""
STUDY = """
plant = { model = "Order", sources = ["plants.mo"] }
signals.demand = { kind = "noise", mean = "50 kW", deviation = "10 kW" }
controls = { order = {}, backup = { max = 0 } }
costs.ordered = { kind = "energy", power = "order", price = "1 EUR/kWh" }
costs.backed_up = { kind = "energy", power = "backup", price = "4 EUR/kWh" }
constraints.enough = { variable = "spare", min = 0, weight = "4 EUR/kWh" }

[time]
duration = "1h"
step = "1h"

[controllers.tested]
kind = "scenario"
horizon = "1h"
scenarios = 10
forecasts.demand = { kind = "python", file = "futures.py", class = "Cycle" }
"""


@pytest.fixture
def tested(run, tmp_path):
    (tmp_path / "futures.py").write_text(FUTURES)

    def results(changes=None, **keys):
        own = {f"controllers.tested.{key}": value for key, value in keys.items()}
        return run(STUDY, PLANT, set=own | (changes or {}))

    return results


def first_order(results):
    return results.trajectory("tested").order.iloc[1]


def test_the_mean_cost_gives_the_newsvendors_quantile(tested):
    """A shortfall costs four times an order, so the best order covers three quarters of the demands."""
    assert first_order(tested()) == pytest.approx(8)


def test_a_worst_case_limit_covers_every_scenario(tested):
    assert first_order(tested(worst_case=["enough"])) == pytest.approx(10)


def test_recourse_is_chosen_in_each_scenario_and_a_shared_control_is_not(tested):
    hard = {"controls.backup.max": 100, "constraints.enough.weight": "1000 EUR/kWh"}
    assert first_order(tested(hard, recourse=["backup"])) == pytest.approx(8)
    assert first_order(tested(hard)) == pytest.approx(10)


def test_a_nonlinear_model_is_served_too(tested):
    results = tested({"plant.parameters.curved": True, "controls.order.min": 3}, worst_case=["enough"])
    assert results.summary.runs[0].solver.form == "NLP"
    assert first_order(results) == pytest.approx(math.sqrt(10 * 10), rel=1e-4)


def test_the_bound_holds_against_the_true_distribution(tested):
    """Only the largest demand matters, so the support is one scenario, or none if a cost's scenario is larger."""
    results = tested(
        {"time.duration": "60h"},
        forecasts={"demand": {"kind": "process"}},
        worst_case=["enough"],
        scenarios=20,
        confidence=0.9,
    )
    details = results.summary.runs[0].details
    assert set(details["support"]) == {0, 1}
    assert np.mean(details["support"]) == pytest.approx(0.5, abs=0.2)
    risks = norm.sf(results.trajectory("tested").order.iloc[1::4], 50, 10)
    assert np.mean(risks > details["risk_bound"]) <= 0.1
    assert risks.mean() == pytest.approx(1 / 41, rel=0.5)


def test_the_bound_solves_campis_equation():
    terms = [math.comb(30, s) * (1 - risk_bound(s, 30, 0.99)) ** (30 - s) for s in range(30)]
    assert sum(terms) == pytest.approx(0.01)
    assert risk_bound(30, 30, 0.99) == 1


def test_a_support_keeps_one_of_two_scenarios_that_could_stand_in_for_each_other():
    support = support_subsample(range(50), lambda gone: 7 not in gone and not {20, 41} <= gone)
    assert support in ([7, 20], [7, 41])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"forecasts": {"demand": {"kind": "persistence"}}}, "All scenarios would be alike"),
        ({"recourse": ["backpu"]}, "backup"),
        ({"recourse": ["order", "backup"]}, "must be shared"),
        ({"worst_case": ["ordered"]}, "not a soft constraint"),
        ({"confidence": 0.9}, "needs a limit"),
    ],
)
def test_bad_settings_are_refused(tested, keys, message):
    with pytest.raises(InputError, match=message):
        tested(**keys)
