"""A signal that follows from another one."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pyctl import units
from pyctl.errors import InputError, suggestion
from pyctl.settings import PositiveDuration, Quantity
from pyctl.signals.context import BaseSignal, SignalContext
from pyctl.signals.series import Signal


class CurveSignal(BaseSignal):
    """Straight lines between points, and level beyond the ends: comfort limits that follow the weather."""

    kind: Literal["curve"]
    input: str
    """A signal that stands earlier in the study. Its mean over each step counts."""
    points: Annotated[list[tuple[Quantity, Quantity]], Field(min_length=2)]
    """In rising order of the input. Two points with the same input make a jump."""
    running_mean: PositiveDuration | None = None
    """Follow the input's exponentially weighted mean over past days, which has this time constant."""
    unit: str | None = None

    def build(self, name: str, context: SignalContext) -> Signal:
        if self.input not in context.signals:
            raise InputError(
                f"'{self.input}' is not a signal that stands before this one. "
                f"{suggestion(self.input, context.signals)}"
            )
        source, clock = context.signals[self.input], context.clock
        unit = self.unit or next(filter(None, (units.split_quantity(y)[1] for _, y in self.points)), None)
        inputs = np.array([units.magnitude(x, source.unit) for x, _ in self.points])
        if (np.diff(inputs) < 0).any():
            raise InputError("Give the points in rising order of the input.")
        if self.running_mean:
            days = clock.boundaries(units.DAY, context.first, context.last)
            edges = np.unique(np.clip(days, context.first, context.last))
            values = _running_means(source.means(edges), np.diff(edges), self.running_mean)
        else:
            first, last = (np.array([context.first, context.last]) - clock.begin) / clock.step
            steps = clock.begin + clock.step * np.arange(np.floor(first), np.ceil(last) + 1)
            edges = np.unique(np.clip(steps, context.first, context.last))
            values = source.means(edges)
        return Signal(
            edges, np.interp(values, inputs, [units.magnitude(y, unit) for _, y in self.points]), unit
        )


def _running_means(values: np.ndarray, lengths: np.ndarray, time_constant: float) -> np.ndarray:
    """For each day, the mean of the days before it. The first day stands in for those that are not known."""
    means = [values[0]]
    for value, kept in zip(values[:-1], np.exp(-lengths[:-1] / time_constant), strict=True):
        means.append(kept * means[-1] + (1 - kept) * value)
    return np.array(means)
