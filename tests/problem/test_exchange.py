from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

STUDY = """
plant = { model = "Store", sources = ["plants.mo"] }
signals.load = { daily = { "00:00" = -1000, "01:00" = 1000 }, unit = "W" }
controls = { charge = {}, discharge = {} }
costs.grid = { kind = "exchange", power = "bought", buy = "1 EUR/kWh", sell = "0.5 EUR/kWh" }
constraints.stock = { variable = "E", min = 0 }
controllers.optimum.kind = "optimum"

[time]
duration = "2h"
step = "1h"
"""


@pytest.mark.parametrize(("sell", "bill"), [(0.5, 0.1), (0.95, 0.05)])
def test_a_surplus_is_stored_only_if_that_beats_selling_it(run, sell, bill):
    results = run(STUDY, set={"costs.grid.sell": f"{sell} EUR/kWh"})
    assert results.kpis.bill["optimum"] == pytest.approx(bill)


def test_prices_that_never_cross_need_no_whole_numbers(run):
    more = {"costs.grid.buy": ["0.2 EUR/kWh", "300 EUR/MWh"], "controllers.sddp.kind": "sddp"}
    results = run(STUDY, set=more)
    assert results.summary.runs[0].solver.form == "LP"
    assert results.kpis.bill.tolist() == pytest.approx([0, 0], abs=1e-6)


def hourly(values):
    return {"daily": {f"{hour:02}:00": float(value) for hour, value in enumerate(values)}}


def best_over_directions(load, buy, sell):
    """An LP for each choice of the hours that buy. The unknowns are charge and discharge, in kW."""
    count, costs = len(load), []
    net, sums = np.c_[np.eye(count), -np.eye(count)], np.tril(np.ones((count, count)))
    level = np.c_[0.9 * sums, -sums]
    for signs in map(np.array, product([1, -1], repeat=count)):
        price = np.where(signs > 0, buy, sell)
        rows = np.r_[-signs[:, None] * net, -level, level]
        found = linprog(
            price @ net, rows, np.r_[signs * load, np.zeros(count), np.full(count, 1.5)], bounds=(0, 1)
        )
        costs += [found.fun + price @ load] if found.success else []
    return min(costs)


@pytest.mark.parametrize("seed", range(4))
def test_selling_above_the_buying_price_finds_the_best_of_all_directions(run, seed):
    """The odd seeds pay nothing for what is sold, and buy at prices below zero too."""
    random = np.random.default_rng(seed)
    load, spot = random.uniform(-1.3, 1.3, 6), random.normal(0, 0.3, 6)
    grid = {"kind": "exchange", "power": "bought", "buy": ["spot", "0.05 EUR/kWh"]}
    sell = {} if seed % 2 else {"sell": ["0.2 EUR/kWh", "-50 EUR/MWh"]}
    changes = {
        "time.duration": "6h",
        "signals.load": hourly(load) | {"unit": "kW"},
        "signals.spot": hourly(spot) | {"unit": "EUR/kWh"},
        "costs.grid": grid | sell,
        "constraints.stock.max": "1.5 kWh",
        "controllers.mpc": {"kind": "mpc", "horizon": "6h", "stop_at_end": True},
    }
    results = run(STUDY.replace(', sell = "0.5 EUR/kWh"', ""), set=changes)
    best = best_over_directions(load, spot + 0.05, 0.15 if sell else 0)
    assert results.kpis.bill.tolist() == pytest.approx([best, best], abs=1e-5)


BATTERY = """
model Battery
  input Real charge(unit = "W", min = 0, max = 5000), discharge(unit = "W", min = 0, max = 5000);
  output Real E(unit = "J", start = 1.8e7, fixed = true, nominal = 3.6e7);
  output Real bought(unit = "W") = charge - discharge + %s;
equation
  der(E) = 0.9*charge - discharge/0.9;
end Battery;
"""
FEED_IN = """
plant = { model = "Battery", sources = ["plants.mo"] }
controls = { charge = {}, discharge = {} }
signals.price = { daily = { "00:00" = 0.07, "03:00" = -0.02, "05:00" = 0.25 }, unit = "EUR/kWh" }
costs.power = { kind = "exchange", power = "bought", buy = "price", sell = "0.15 EUR/kWh" }
constraints.level = { variable = "E", min = "1 kWh", max = "10 kWh" }
constraints.one_way = { exclusive = ["charge", "discharge"] }
controllers.mpc = { kind = "mpc", horizon = "24h", stop_at_end = true }
controllers.optimum = { kind = "optimum" }

[time]
duration = "8h"
step = "1h"
"""


@pytest.mark.parametrize("standby", ["0", "1e-12*E"])
def test_a_battery_trades_on_a_fixed_feed_in_price(run, standby):
    """The second power follows a state, so that its range has to be estimated."""
    assert run(FEED_IN, BATTERY % standby).kpis.bill.tolist() == pytest.approx([-2.2125] * 2, abs=1e-4)


def test_it_trades_alike_if_its_model_is_not_linear(run):
    results = run(FEED_IN, BATTERY % "1e-22*E^2", only="optimum")
    assert results.summary.runs[0].solver.form == "MINLP"
    assert results.kpis.bill["optimum"] == pytest.approx(-2.2125, abs=1e-3)
