"""Bills of random loads against sums that pandas makes, and optima against a program written out by hand."""

from dataclasses import dataclass
from datetime import datetime
from itertools import combinations, pairwise, product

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
VARIABLES = {
    "P": Variable("P", unit="W"),
    "spot": Variable("spot", "input", unit="NOK/MWh"),
    "busy": Variable("busy"),
}
FREQUENCIES = {"1h": "h", "1d": "D", "month": "MS", "year": "YS"}


@dataclass
class Metered:
    clock: Clock
    frame: pd.DataFrame
    """Half-hourly P, spot and busy, by local time."""

    def __repr__(self):
        return repr(self.clock)

    def part(self, start=0, stop=None):
        rows = self.frame.iloc[start:stop]
        columns = {name: np.repeat(rows[[name]].to_numpy(), 2, axis=1) for name in rows}
        return Trajectory(1800.0 * (start + np.arange(len(rows) + 1)), columns, {})

    def term(self, **table):
        return COSTS.validate_python(table).bind(Scope(self.clock, VARIABLES, ["spot", "busy"], {}))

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
    values["busy"] = 1.0 * ((index.hour >= 7) & (index.hour < 20) & (index.day_of_week < 5))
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


@settings(max_examples=40)
@given(metered(longest=200), st.sampled_from([1, 3]), st.booleans())
def test_a_peak_pays_its_floor_blocks_and_steps_on_the_highest_days_within_certain_hours(
    meter, days, is_timed
):
    hourly = (meter.frame.P / 1e3 * (meter.frame.busy if is_timed else 1)).resample("h").mean()
    daily = hourly.resample("D").max().clip(lower=0)
    peaks = daily.resample("MS").apply(lambda month: month.nlargest(days).mean())
    table = {"kind": "peak", "power": "P", "days": days} | ({"when": "busy"} if is_timed else {})

    def paid(monthly):
        return pytest.approx((monthly * meter.shares("month")).sum())

    assert meter.bill(**table, price="39 NOK/kW/month", free="0.8 MW") == paid(
        39 * (peaks - 800).clip(lower=0)
    )
    blocks = [["0 kW", "60 NOK/kW/month"], ["900 kW", "480 NOK/kW/year"]]
    assert meter.bill(**table, blocks=blocks) == paid(
        np.where(peaks < 900, 60 * peaks, 54e3 + 40 * (peaks - 900))
    )
    steps = [["0 kW", "130 NOK/month"], ["800 kW", "200 NOK/month"], ["1 MW", "450 NOK/month"]]
    assert meter.bill(**table, steps=steps) == paid(
        np.select([peaks > 1000.1, peaks > 800.08], [450, 200], 130)
    )


@settings(max_examples=30)
@given(metered(longest=200), st.sampled_from([(1, 3, 4), (4, 1, 2)]), st.booleans(), st.data())
def test_energy_in_blocks_is_billed_and_remembered_by_the_month(meter, prices, net, data):
    used = (meter.frame.P if net else meter.frame.P.clip(lower=0)).resample("MS").sum() / 2e6
    expected = 0
    for left, share in zip(used.clip(lower=0), meter.shares("month"), strict=True):
        for size, price in zip([100 * share, 150 * share, np.inf], prices, strict=True):
            expected, left = expected + price * min(left, size), max(left - size, 0)
    blocks = [
        [f"{start} MWh", f"{price} NOK/MWh"] for start, price in zip([0, 100, 250], prices, strict=True)
    ]
    term = meter.term(kind="blocks", power="P", blocks=blocks, net=net)
    assert term.amount(meter.part()) == pytest.approx(expected)
    cut = data.draw(st.integers(1, len(meter.frame) - 1))
    memory = term.remember(term.remember(None, meter.part(0, cut)), meter.part(cut))
    assert memory.energies / 3.6e9 == pytest.approx(used.to_numpy())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs a `price`, `blocks` or `steps`"),
        ({"steps": [["5 kW", "2 NOK/month"], ["2 kW", "3 NOK/month"]]}, "must rise"),
        ({"steps": [["2 kW", "3 NOK/month"], ["5 kW", "2 NOK/month"]]}, "below that of the step before"),
        ({"steps": [["2 kW", "3 NOK/kW/month"]]}, "must be money for each month"),
        ({"steps": [["2 kW", "3 NOK/month"]], "free": "1 kW"}, "`free` belongs to `price`"),
        ({"price": "1 NOK/kW/month", "days": 3, "window": "7h"}, "must divide a day"),
        ({"price": "1 NOK/kW/month", "when": "spot"}, "a signal without a unit"),
    ],
)
def test_a_peak_charge_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(pyctl.InputError, match=message):
        Metered(Clock(duration="1d", step="1h"), None).term(kind="peak", power="P", **keys)


@settings(max_examples=30)
@given(metered(longest=70), st.sampled_from(["1h", "1d"]), st.sampled_from([1, 3]), st.data())
def test_the_peak_that_a_controller_remembers_is_the_one_billed(meter, window, days, data):
    term, memory = meter.term(kind="peak", power="P", price="39 NOK/kW/month", window=window, days=days), None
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


class Shop:
    """A buffer over the turn of a month, in steps of six hours, with its LPs written out in kW and kWh.

    It has four days in each month. If it starts at 03:00, its steps straddle midnight.
    """

    def __init__(self, seed, folder, start=0):
        random, self.folder, self.start = np.random.default_rng(seed), folder, start
        self.load, self.spot = random.uniform(0, 4, 32).round(3), random.normal(0.3, 0.3, 32).round(3)
        self.hours = pd.date_range(f"2024-01-28 {start}:00", periods=192, freq="h")
        self.of_hour = np.repeat(np.eye(32), 6, axis=0)
        self.months = [self.hours.month == month for month in (1, 2)]
        self.shares = np.array([month.sum() / 720 for month in self.months])

    def bills(self, tariff, **more):
        data = pd.DataFrame({"load": self.load, "spot": self.spot}, self.hours[::6].rename("time"))
        data.to_csv(self.folder / "data.csv")
        (self.folder / "Buffer.mo").write_text(BUFFER)
        (self.folder / "study.toml").write_text(STUDY.replace("costs.peak", "#").replace("costs.fee", "#"))
        changes = {
            "time": {
                "start": self.hours[0].to_pydatetime(),
                "duration": "8d",
                "step": "6h",
                "output_interval": "1h",
            },
            "constraints.level.max": "30 kWh",
            "signals.load.repeat": "1d",
            "signals.spot.repeat": "1d",
            "signals.busy": {"daily": {"07:00": 1, "17:00": 0.5, "22:00": 0}},
            "costs.tariff": {"power": "P"} | tariff,
            "controllers.mpc": {"kind": "mpc", "horizon": "8d", "stop_at_end": True, "replan": "18h"},
        }
        self.results = pyctl.run(self.folder / "study.toml", set=changes | more)
        return self.results.kpis.bill.tolist()

    def peaks(self, days, is_timed):
        """For each month, rows of which the largest is its peak: one for each choice of days, and of hours in them."""
        hour = self.hours.hour
        weights = np.select([hour < 7, hour < 17, hour < 22], [0, 1, 0.5], 0) if is_timed else np.ones(192)
        for month in self.months:
            rows = [
                np.unique((weights[:, None] * self.of_hour)[self.hours.day == day], axis=0)
                for day in self.hours.day[month].unique()
            ]
            yield np.array(
                [sum(hours) / days for some in combinations(rows, days) for hours in product(*some)]
            )

    def energies(self):
        return [
            self.of_hour[month].sum(0, keepdims=True) / share
            for month, share in zip(self.months, self.shares, strict=True)
        ]

    def best(self, measures, pieces):
        """The best of one LP for each choice of a piece in each month: from, to, price and fee."""
        sums, costs, measures = 6 * np.tril(np.ones((32, 32))), [], list(measures)
        rows = [np.c_[sums, np.zeros((32, 2))], np.c_[-sums, np.zeros((32, 2))]]
        rows += [
            np.c_[measure, np.tile(-np.eye(2)[i], (len(measure), 1))] for i, measure in enumerate(measures)
        ]
        limits = np.r_[
            30 + 6 * self.load.cumsum(), -6 * self.load.cumsum(), np.zeros(sum(map(len, measures)))
        ]
        for chosen in map(np.array, product(pieces, repeat=2)):
            prices = np.r_[6 * (self.spot + 0.1), self.shares * chosen[:, 2]]
            found = linprog(prices, np.vstack(rows), limits, bounds=[(0, 6)] * 32 + chosen[:, :2].tolist())
            costs += [found.fun + self.shares @ chosen[:, 3]] if found.success else []
        return pytest.approx([min(costs)] * 2, rel=1e-4)


STEPS = [
    ["0 kW", "100 NOK/month"],
    ["2 kW", "160 NOK/month"],
    ["3 kW", "190 NOK/month"],
    ["5 kW", "400 NOK/month"],
]
PEAK_TARIFFS = {
    "floor": ({"price": "60 NOK/kW/month", "free": "3.5 kW"}, [(0, 3.5, 0, 0), (3.5, 9, 60, -210)]),
    "plain": ({"price": "60 NOK/kW/month"}, [(0, 9, 60, 0)]),
    "falling": (
        {"blocks": [[0, "90 NOK/kW/month"], ["3 kW", "10 NOK/kW/month"]]},
        [(0, 3, 90, 0), (3, 9, 10, 240)],
    ),
    "steps": ({"steps": STEPS}, [(0, 2, 0, 100), (2, 3, 0, 160), (3, 5, 0, 190), (5, 9, 0, 400)]),
}


@pytest.mark.parametrize(
    ("tariff", "days", "is_timed", "start"),
    [
        ("floor", 1, False, 0),
        ("plain", 1, True, 3),
        ("plain", 3, False, 0),
        ("floor", 2, True, 3),
        ("plain", 3, False, 3),
        ("falling", 1, False, 0),
        ("steps", 1, True, 0),
        ("steps", 3, False, 0),
    ],
)
def test_plans_find_the_best_peak_and_mpc_remembers_it(tmp_path, tariff, days, is_timed, start):
    shop, (keys, pieces) = Shop(days + start, tmp_path, start), PEAK_TARIFFS[tariff]
    bills = shop.bills({"kind": "peak", "days": days} | keys | ({"when": "busy"} if is_timed else {}))
    assert bills == shop.best(shop.peaks(days, is_timed), pieces)
    assert shop.results.summary.runs[0].solver.form == ("LP" if "price" in keys else "MILP")


@pytest.mark.parametrize(
    ("prices", "net", "start"),
    [((0, 0.3, 0.6), False, 0), ((0.7, 0.4, 0), False, 3), ((0.2, 0.9, 0), True, 0)],
)
def test_plans_find_the_best_blocks_and_mpc_remembers_them(tmp_path, prices, net, start):
    shop, starts = Shop(7, tmp_path, start), np.array([0, 1200, 1600])
    blocks = [[f"{amount} kWh", f"{price} NOK/kWh"] for amount, price in zip(starts, prices, strict=True)]
    fees = np.r_[0, np.cumsum(np.diff(starts) * prices[:2])] - starts * prices
    pieces = list(zip(starts, [*starts[1:], 1e4], prices, fees, strict=True))
    assert shop.bills({"kind": "blocks", "blocks": blocks, "net": net}) == shop.best(shop.energies(), pieces)


def test_steps_are_planned_for_a_nonlinear_model_too(tmp_path):
    shop, (keys, pieces) = Shop(3, tmp_path), PEAK_TARIFFS["steps"]
    (tmp_path / "Curved.mo").write_text(BUFFER.replace("- load", "- load - 1e-22*E^2"))
    changes = {"plant.sources": [str(tmp_path / "Curved.mo")], "controllers.mpc.replan": "2d"}
    assert shop.bills({"kind": "peak", "days": 3} | keys, **changes) == shop.best(
        shop.peaks(3, False), pieces
    )
    assert shop.results.summary.runs[0].solver.form == "MINLP"


def test_mpc_with_a_short_horizon_does_not_spend_the_peaks_of_days_that_it_cannot_see(tmp_path):
    """One day at 6 kW would be a mean of 2 kW over three, if the days to come needed nothing."""
    shop = Shop(1, tmp_path)
    shop.load[:] = 2
    steps = [["0 kW", "0 NOK/month"], ["3 kW", "3000 NOK/month"]]
    short = {"controllers.mpc": {"kind": "mpc", "horizon": "1d", "stop_at_end": True}}
    shop.bills({"kind": "peak", "days": 3, "steps": steps, "margin": "0.2 kW"}, **short)
    power = shop.results.trajectory("mpc").P[1:].to_numpy().reshape(2, 4, 24)
    assert np.sort(power.max(2))[:, 1:].mean(1) == pytest.approx([2800, 2800])
