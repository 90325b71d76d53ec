"""Schedules that are searched window by window, against dynamic programming."""

import numpy as np
import pandas as pd
import pytest

TANK = """
model Tank "The warmer it is, the less heat the compressor gives"
  input Boolean on;
  input Real load(unit = "W", nominal = 1e3);
  output Real T(unit = "K", start = 315.15, fixed = true, nominal = 300);
  output Real P(unit = "W", nominal = 1e3) = if on then 2000 else 0;
equation
  2e6*der(T) = P*0.45*T/(T - 273.15) - load;
end Tank;
"""
STUDY = """
plant = { model = "Tank", sources = ["plants.mo"] }
signals.load = { file = "data.csv", column = "load", unit = "W" }
signals.price = { file = "data.csv", column = "price", unit = "EUR/kWh" }
controls.on = { min_on = "30min" }
costs.power = { kind = "energy", power = "P", price = "price" }
costs.wear = { kind = "starts", control = "on", price = "0.03 EUR" }
constraints.warm = { variable = "T", min = "40 degC" }
controllers.optimum.kind = "optimum"

[time]
duration = "%dmin"
step = "15min"
"""


def cheapest(loads, prices):
    """A warmer tank stays warmer, so of two pasts with the same running time, the colder and dearer is dropped."""
    fronts = {0: [(0.0, 315.15)]}  # by the steps that the compressor has run, up to two
    for load, price in zip(loads, prices, strict=True):
        found = {0: [], 1: [], 2: []}
        for age, front in fronts.items():
            for on in (1,) if age == 1 else (0, 1):
                costs, temperatures = np.reshape(front, (-1, 2)).T
                for _ in range(30):  # the midpoint rule
                    middle = (
                        temperatures + 15 * (on * 900 * temperatures / (temperatures - 273.15) - load) / 2e6
                    )
                    temperatures = temperatures + 30 * (on * 900 * middle / (middle - 273.15) - load) / 2e6
                costs = costs + on * (0.5 * price + 0.03 * (age == 0))
                found[on * min(age + 1, 2)] += [
                    pair for pair in zip(costs, temperatures, strict=True) if pair[1] >= 313.15
                ]
        fronts = {}
        for age, pairs in found.items():
            fronts[age] = front = []
            for cost, temperature in sorted(pairs):
                if not front or temperature > front[-1][1]:
                    front.append((cost, temperature))
    return min(cost for front in fronts.values() for cost, _ in front)


def excess(run, folder, seed, steps):
    random = np.random.default_rng(seed)
    loads, prices = (
        np.repeat(random.uniform(*limits, steps // 4), 4) for limits in ((500, 4000), (0.1, 0.4))
    )
    index = pd.date_range("2001-01-01", periods=steps, freq="15min", name="time")
    pd.DataFrame({"load": loads, "price": prices}, index).to_csv(folder / "data.csv")
    kpis = run(STUDY % (15 * steps), TANK).kpis.loc["optimum"]
    assert kpis.warm_violation < 1e-3
    return kpis.objective / cheapest(loads, prices) - 1


@pytest.mark.parametrize(("seed", "steps"), [(0, 48), (1, 96)])
def test_a_long_schedule_is_nearly_the_cheapest(run, tmp_path, seed, steps):
    assert -1e-6 < excess(run, tmp_path, seed, steps) < 0.03
