"""Bills of random loads against sums that pandas makes, and optima against a program written out by hand."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import TypeAdapter
from scipy.optimize import linprog

import pyctl
from pyctl.clock import Clock
from pyctl.problem.scope import Scope
from pyctl.problem.terms import CostSettings
from pyctl.problem.trajectory import Trajectory
from pyctl.variables import Variable

COSTS = TypeAdapter(CostSettings)
VARIABLES = {"P": Variable("P", unit="W"), "spot": Variable("spot", "input", unit="NOK/MWh")}
FREQUENCIES = {"1h": "h", "1d": "D", "month": "MS", "year": "YS"}


@dataclass
class Metered:
    clock: Clock
    frame: pd.DataFrame
    """Half-hourly P and spot, by local time."""

    def __repr__(self):
        return repr(self.clock)

    def part(self, start=0, stop=None):
        rows = self.frame.iloc[start:stop]
        columns = {name: np.repeat(rows[[name]].to_numpy(), 2, axis=1) for name in rows}
        return Trajectory(1800.0 * (start + np.arange(len(rows) + 1)), columns, {})

    def term(self, **table):
        return COSTS.validate_python(table).bind(Scope(self.clock, VARIABLES, ["spot"], []))

    def bill(self, **table):
        return self.term(**table).amount(self.part())

    def shares(self, period):
        """Of each calendar period, by the number of its half-hours that lie in the run."""
        counts = self.frame.P.resample(FREQUENCIES[period]).size()
        ends = counts.index + pd.tseries.frequencies.to_offset(FREQUENCIES[period])
        is_whole = counts == (ends - counts.index) / pd.Timedelta("30min")
        return (counts / 48 / {"month": 30, "year": 365}[period]).clip(upper=1).mask(is_whole, 1)


@st.composite
def metered(draw, longest=800):
    """Any start, with clock changes and leap days, and with exports and prices below zero."""
    day = draw(st.dates(datetime(2019, 1, 1).date(), datetime(2021, 12, 31).date()))
    start = datetime(day.year, day.month, day.day, draw(st.sampled_from([0, 0, 7, 22])))
    zone = draw(st.sampled_from(["UTC", "Europe/Oslo", "America/New_York", "Australia/Sydney"]))
    hours = draw(st.integers(1, 24 * longest) | st.sampled_from([24 * 31, 24 * longest]))
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    index = pd.date_range(pd.Timestamp(start, tz=zone), periods=2 * hours, freq="30min")
    values = {"P": random.normal(4e5, 3e5, len(index)), "spot": random.normal(100, 300, len(index))}
    clock = Clock(start=start, zone=zone, duration=3600 * hours, step="30min", output_interval="30min")
    return Metered(clock, pd.DataFrame(values, index))


@settings(max_examples=30)
@given(metered(), st.floats(-1, 1), st.floats(0, 1))
def test_energy_is_paid_at_spot_price_plus_surcharge_plus_grid_fee(meter, surcharge, fee):
    kwh, spot = meter.frame.P / 2e3, meter.frame.spot / 1e3
    prices = ["spot", f"{surcharge} NOK/kWh", f"{1e3 * fee} NOK/MWh"]
    assert meter.bill(kind="energy", power="P", price=prices) == pytest.approx(
        (kwh * (spot + surcharge + fee)).sum(), abs=1e-6
    )


@settings(max_examples=100)
@given(metered(), st.sampled_from(["1h", "1d"]), st.sampled_from(["month", "year", "run"]))
def test_the_peak_fee_is_on_each_periods_highest_mean(meter, window, period):
    power = meter.frame.P / 1e3
    means = power.resample(FREQUENCIES[window]).mean().clip(lower=0)
    if period == "run":
        months = 12 * means.max() * len(power) / 48 / 365
    else:
        months = (means.resample(FREQUENCIES[period]).max() * meter.shares(period)).sum()
        months *= 12 if period == "year" else 1
    found = meter.bill(kind="peak", power="P", price="39 NOK/kW/month", window=window, period=period)
    assert found == pytest.approx(39 * months)


@settings(max_examples=30)
@given(metered(longest=70), st.sampled_from(["1h", "1d"]), st.data())
def test_the_peak_that_a_controller_remembers_is_the_one_billed(meter, window, data):
    term, memory = meter.term(kind="peak", power="P", price="39 NOK/kW/month", window=window), None
    cuts = sorted({0, len(meter.frame), *data.draw(st.lists(st.integers(0, len(meter.frame)), max_size=8))})
    for start, stop in pairwise(cuts):
        memory = term.remember(memory, meter.part(start, stop))
    assert memory.peaks == pytest.approx(term.remember(None, meter.part()).peaks)


@settings(max_examples=30)
@given(metered(), st.sampled_from(["month", "year"]))
def test_a_fixed_fee_follows_the_calendar(meter, period):
    assert meter.bill(kind="fixed", price=f"500 NOK/{period}") == pytest.approx(
        500 * meter.shares(period).sum()
    )


BUFFER = """
model Buffer
  input Real load(unit = "W");
  input Real P(unit = "W", nominal = 1e3);
  output Real E(unit = "J", start = 0, fixed = true, nominal = 1e7);
equation
  der(E) = P - load;
end Buffer;
"""
STUDY = """
plant = { model = "Buffer", sources = ["Buffer.mo"] }
time = { start = 2023-12-30T00:00:00, duration = "4d", step = "1h" }
signals.load = { file = "data.csv", column = "load", unit = "kW" }
signals.spot = { file = "data.csv", column = "spot", unit = "NOK/kWh" }
controls.P = { min = 0, max = "6 kW" }
constraints.level = { variable = "E", min = 0, max = "8 kWh" }
costs.energy = { kind = "energy", power = "P", price = ["spot", "0.1 NOK/kWh"] }
costs.peak = { kind = "peak", power = "P", price = "60 NOK/kW/month" }
costs.fee = { kind = "fixed", price = "300 NOK/month" }
controllers.optimum.kind = "optimum"
"""


@pytest.mark.parametrize(
    ("seed", "hours", "period"),
    [(1, 1, "month"), (2, 24, "month"), (3, 1, "year"), (4, 24, "run"), (5, 1, "run")],
)
def test_the_optimum_uses_negative_prices_and_shaves_each_periods_peak(tmp_path, seed, hours, period):
    random = np.random.default_rng(seed)
    load, spot = random.uniform(0, 4, 96).round(3), random.normal(0.1, 0.5, 96).round(3)
    index = pd.date_range("2023-12-30", periods=96, freq="h", name="time")
    pd.DataFrame({"load": load, "spot": spot}, index).to_csv(tmp_path / "data.csv")
    (tmp_path / "Buffer.mo").write_text(BUFFER)
    (tmp_path / "study.toml").write_text(STUDY)
    results = pyctl.run(
        tmp_path / "study.toml", set={"costs.peak.window": f"{hours}h", "costs.peak.period": period}
    )

    periods, days = (1 if period == "run" else 2), (30 if period == "month" else 365 / 12)
    sums, means = np.tril(np.ones((96, 96))), np.kron(np.eye(96 // hours), np.ones(hours) / hours)
    belongs, none = np.kron(np.eye(periods), np.ones((96 // hours // periods, 1))), np.zeros((96, periods))
    best = linprog(
        np.r_[spot + 0.1, [60 * 4 / periods / days] * periods],
        np.block([[sums, none], [-sums, none], [means, -belongs]]),
        np.r_[8 + load.cumsum(), -load.cumsum(), np.zeros(len(means))],
        bounds=[(0, 6)] * 96 + [(0, None)] * periods,
    )
    assert results.kpis.bill["optimum"] == pytest.approx(best.fun + 300 * 4 / 30, abs=1e-3)


def test_the_optimum_sees_each_window_of_a_step_that_starts_off_the_hour(tmp_path):
    # A steady 1 kW has the lowest peak, and pays for a third of a day.
    (tmp_path / "Buffer.mo").write_text(BUFFER)
    (tmp_path / "study.toml").write_text("""
        plant = { model = "Buffer", sources = ["Buffer.mo"] }
        time = { start = 2023-06-01T00:30:00, duration = "8h", step = "2h", output_interval = "30min" }
        signals.load = "1 kW"
        controls.P = { min = 0, max = "6 kW" }
        constraints.level = { variable = "E", at = "end", min = 0 }
        costs.peak = { kind = "peak", power = "P", price = "90 NOK/kW/month" }
        controllers.optimum.kind = "optimum"
    """)
    assert pyctl.run(tmp_path / "study.toml").kpis.bill["optimum"] == pytest.approx(1)
