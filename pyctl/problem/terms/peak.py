"""A charge on the highest mean power of each billing period."""

from dataclasses import dataclass
from typing import Literal

import casadi as ca
import numpy as np

from pyctl import units
from pyctl.clock import Period
from pyctl.errors import InputError
from pyctl.problem.horizon import Horizon
from pyctl.problem.observation import Situation
from pyctl.problem.scope import Scope
from pyctl.problem.term import BaseCost, Term
from pyctl.problem.trajectory import Trajectory
from pyctl.settings import PositiveDuration, Quantity
from pyctl.units import DAY
from pyctl.variables import Variable


@dataclass(frozen=True)
class Meter:
    """What a run has set so far."""

    peaks: np.ndarray
    """For each billing period, the highest mean of a finished window."""
    energy: float = 0.0
    """Of the window that is still open."""


@dataclass(frozen=True)
class Peak(Term):
    power: Variable
    window: float
    windows: np.ndarray
    periods: np.ndarray
    """The edges of both, from the start of the run."""
    prices: np.ndarray
    """For each period, money for each unit of power."""
    billed: bool

    def _period_of(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.periods[1:-1], times + 1e-6)

    def _window_of(self, times: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.windows[1:-1], times + 1e-6)

    def _meter(self, memory: Meter | None) -> Meter:
        return memory or Meter(np.zeros(len(self.prices)))

    def remember(self, memory: Meter | None, step: Trajectory) -> Meter:
        meter = self._meter(memory)
        first, last = self._window_of(step.edges[[0, -1]])
        if first == last:
            return Meter(meter.peaks, meter.energy + step.integral(step[self.power.name]))
        cuts, energies = step.windows(step[self.power.name], self.windows[first + 1 : last + 1])
        energies[0] += meter.energy
        finished = last - first
        peaks = meter.peaks.copy()
        means = energies[:finished] / np.diff(self.windows[first : last + 1])
        np.maximum.at(peaks, self._period_of(cuts[:finished]), means)
        return Meter(peaks, float(energies[finished:].sum()))

    def amount(self, trajectory: Trajectory) -> float:
        return float(self.prices @ self.remember(None, trajectory).peaks)

    def plotted(self) -> list[str]:
        return [self.power.name]

    def transcribe(self, horizon: Horizon, name: str) -> None:
        """Each element adds to the energy of the open window; one that ends a window must be under the peak."""
        program, scale = horizon.program, self.power.scale
        of_peak, of_window = f"the peak of '{name}'", f"the open window of '{name}'"
        shortest = np.diff(self.periods)[1:-1].min(initial=np.inf)
        count = min(len(self.prices), int(horizon.grid.lengths.sum() // shortest) + 2)

        def periods(situation: Situation) -> np.ndarray:
            first = min(int(self._period_of(situation.edges[0])), len(self.prices) - count)
            return np.arange(first, first + count)

        def meter(situation: Situation) -> Meter:
            return self._meter(situation.now.memory.get(name))

        set_so_far = program.parameter((count, 1), lambda s: meter(s).peaks[periods(s)])
        peaks = program.variable(
            [of_peak] * count, 1, 0, lower=set_so_far, guess=set_so_far + scale, scale=scale
        )
        prices = program.parameter((count, 1), lambda s: self.prices[periods(s)])
        horizon.cost += ca.dot(prices, peaks - set_so_far)

        shares = ca.vertsplit(horizon.per_element(lambda s: self._shares(s.edges), 5))
        kept, added, closing_kept, closing_added, is_closing = shares
        belongs = program.parameter(
            (count, horizon.count), lambda s: periods(s)[:, None] == self._period_of(s.edges[:-1])
        )
        opening = program.parameter((1, 1), lambda s: meter(s).energy / self._length_at(s.edges[0]))
        power = horizon.mean(self.power.name)
        running = horizon.variable(of_window, scale=scale)
        before = ca.horzcat(opening, running[:, : horizon.count - 1])
        horizon.require(of_window, running - kept * before - added * power, lower=0, upper=0, scale=scale)
        mean = closing_kept * before + closing_added * power
        horizon.require(of_peak, mean - peaks.T @ belongs, where=is_closing, upper=0, scale=scale)
        if horizon.grid.lengths.max() > self.window:
            # The later windows that lie wholly in an element have its power as their mean.
            def last_whole(situation: Situation) -> np.ndarray:
                return self._window_of(situation.edges[1:]) - 1

            later = program.parameter(
                (count, horizon.count),
                lambda s: periods(s)[:, None] == self._period_of(self.windows[last_whole(s)]),
            )
            holds_one = horizon.per_element(lambda s: last_whole(s) > self._window_of(s.edges[:-1]))
            horizon.require(of_peak, power - peaks.T @ later, where=holds_one, upper=0, scale=scale)

    def _length_at(self, times: np.ndarray) -> np.ndarray:
        window = self._window_of(times)
        return self.windows[window + 1] - self.windows[window]

    def _shares(self, edges: np.ndarray) -> np.ndarray:
        """How each element's power enters the open window, and the mean of the window that it ends.

        The open window's energy is kept divided by that window's length.
        """
        starts, ends = edges[:-1], edges[1:]
        first, last = self._window_of(starts), self._window_of(ends)
        stays = first == last
        added = (ends - np.maximum(starts, self.windows[last])) / self._length_at(ends)
        inside = (np.minimum(ends, self.windows[first + 1]) - starts) / self._length_at(starts)
        # The horizon's last window counts as if it went on as it has begun.
        stretch = np.ones(len(starts))
        if stays[-1]:
            stretch[-1] = self._length_at(ends[-1]) / (ends[-1] - self.windows[last[-1]])
        is_closing = ~stays
        is_closing[-1] = True
        return np.array([stays, added, stretch, inside * stretch, is_closing])


class PeakCost(BaseCost):
    """A charge on the highest mean power over a window, in each billing period."""

    kind: Literal["peak"]
    power: str
    price: Quantity
    """Such as "47 NOK/kW/month". A part of a period pays its share, with 30 days to a month."""
    window: PositiveDuration = units.HOUR
    period: Literal[Period, "run"] = "month"
    """The calendar's months or years, or the whole run: a contract year that starts on any day."""
    billed: bool = True

    def bind(self, scope: Scope) -> Peak:
        clock, power = scope.clock, scope.variable(self.power)
        per = "year" if self.period == "run" else self.period
        price = scope.price(self.price, units.product(power.unit, per))
        if price.name is not None or price.offset < 0:
            raise InputError("A peak's price must be a quantity, and not negative.")
        if not clock.interval <= self.window <= 28 * DAY:
            raise InputError("The window must be at least one output interval, and at most 28 days.")
        if self.period == "run":
            periods, shares = np.array([clock.begin, clock.end]), np.array([clock.duration / (365 * DAY)])
        else:
            periods, shares = clock.billing_periods(self.period)
        # A controller may look past the end of the run: it then sees the last period go on.
        windows = clock.boundaries(self.window, clock.begin, clock.end + scope.lookahead + self.window)
        windows = np.unique(np.r_[np.maximum(windows, clock.begin), clock.end])
        return Peak(power, self.window, windows, periods, price.offset * shares, self.billed)
