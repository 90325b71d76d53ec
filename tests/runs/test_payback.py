"""Investment and payback, on a heater whose saving can be worked out by hand."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import pyctl
from pyctl.errors import InputError
from pyctl.runs.payback import payback_years

ROOF = """
model Roof
  parameter Real area(unit = "m2", min = 0) = 0;
  input Real load(unit = "W");
  output Real bought(unit = "W") = load - 20*area;
end Roof;
"""
STUDY = """
plant = { model = "Roof", sources = ["plants.mo"] }
vary."plant.parameters.area" = [40, 0, 10]
controls.load = {}
costs.energy = { kind = "energy", power = "bought", price = "0.25 EUR/kWh" }
kpis.investment = { kind = "investment", size = "area", price = "2 kEUR", per = "10 m2", exponent = 0.5 }
kpis.co2 = { kind = "co2", intensities = { bought = "100 g/kWh", load = "grams" }, unit = "t" }
signals.grams = "50 g/kWh"
payback.over = "plant.parameters.area"
controllers.rules = { kind = "rules", laws.load = { kind = "follow", value = "1 kW" } }
[time]
duration = "730d"
step = "73d"
"""


@given(st.floats(1, 1e7), st.floats(0.2, 40), st.floats(1e-4, 0.2))
def test_payback_is_when_the_discounted_savings_reach_the_investment(saving, simple, interest):
    def shortfall(years):
        return simple - (1 - (1 + interest) ** -years) / interest

    years = payback_years(simple * saving, saving, interest)
    if simple * interest < 0.99:
        assert years == pytest.approx(brentq(shortfall, 0, 1e5), rel=1e-6)
    elif simple * interest > 1.01:
        assert years == math.inf


def test_each_size_is_compared_with_the_smallest_at_the_same_price(run, tmp_path):
    vary = {"costs.energy.price": ["0.25 EUR/kWh", "0.5 EUR/kWh"]}
    for _ in ("run", "resumed"):
        run(STUDY, ROOF, vary=vary, out=tmp_path / "out")
        kpis = pyctl.load_results(tmp_path / "out").kpis
        assert kpis.investment.tolist() == pytest.approx([4, 4, 0, 0, 2, 2])
        assert kpis.saving.tolist() == pytest.approx([1.752, 3.504, 0, 0, 0.438, 0.876])
        assert kpis.payback.dropna().tolist() == pytest.approx([4 / 1.752, 4 / 3.504, 2 / 0.438, 2 / 0.876])
    assert kpis.attrs["units"]["saving"] == "kEUR/year"
    assert kpis.co2.iloc[0] == pytest.approx(17520 * (0.2 * 100 + 50) / 1e6)


@pytest.mark.parametrize(
    ("values", "paid_back", "reason"),
    [
        ({"payback.interest": 0.3}, [40], "never covers"),
        ({"time.duration": "73d"}, [], "shorter than a year"),
        ({"payback.over": "plant.parameters.aera"}, [], "aera is not varied"),
    ],
)
def test_a_missing_payback_is_explained(run, values, paid_back, reason):
    runs = run(STUDY, ROOF, set=values).summary.runs
    assert [each.case["plant.parameters.area"] for each in runs if "payback" in each.kpis] == paid_back
    assert any(reason in note for each in runs for note in each.notes)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"kpis.investment": False}, "needs the KPI 'investment'"),
        ({"kpis.investment.price": "2000 NOK"}, "EUR cannot be converted to NOK"),
        ({"kpis.investment.price": "200 EUR/m2"}, "money alone"),
        ({"kpis.investment.size": "bought"}, "must be a parameter"),
        ({"kpis.co2.intensities.bought": 0.1}, "needs a unit"),
    ],
)
def test_what_cannot_be_compared_is_refused(run, values, message):
    with pytest.raises(InputError, match=message):
        run(STUDY, ROOF, set=values)
