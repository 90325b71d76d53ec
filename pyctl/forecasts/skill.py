"""How good a forecast is at each lead time, against what then happened."""

import math
from dataclasses import dataclass

import numpy as np

from pyctl.clock import Clock
from pyctl.forecasts.base import Predictor
from pyctl.signals import Signal
from pyctl.units import DAY

MOST_ISSUES = 200
MOST_LEADS = 96
SAMPLES = 39
"""One more draw from their distribution lies between the second and the second last 36 times in 40."""


@dataclass(frozen=True)
class Skill:
    """The lists have an entry for each lead time. An error is the forecast less the truth."""

    unit: str | None
    issues: int
    """How many forecasts were judged."""
    leads: list[float]
    """The seconds from a forecast's issue to the end of each interval."""
    bias: list[float]
    rmse: list[float]
    quartiles: list[tuple[float, float]]
    """The first and the third of the error."""
    coverage: list[float] | None = None
    """How often the truth lay within the central 90% of the samples; None if these are all alike."""


def _issue_times(clock: Clock) -> np.ndarray:
    """Evenly spread steps, at a stride that comes round to every time of day."""
    steps, per_day = round(clock.duration / clock.step), max(1, round(DAY / clock.step))
    stride = math.ceil(steps / MOST_ISSUES)
    while math.gcd(stride, per_day) > 1:
        stride += 1
    return clock.begin + clock.step * np.arange(0, steps, stride)


def skill(predictor: Predictor, truth: Signal, clock: Clock, horizon: float) -> Skill:
    """Judges forecasts that are made during the run, as far ahead as `horizon`."""
    steps = max(1, math.floor(horizon / clock.step + 1e-9))
    leads = clock.step * np.arange(0, steps + 1, math.ceil(steps / MOST_LEADS))
    errors, covered, has_spread = [], [], False
    for now in _issue_times(clock).tolist():
        actual = truth.means(now + leads)
        errors.append(predictor.means(now, now + leads) - actual)
        low, high = np.sort(predictor.samples(now, now + leads, SAMPLES), axis=0)[[1, -2]]
        rounding = 1e-9 * np.abs(actual)
        covered.append((low - rounding <= actual) & (actual <= high + rounding))
        has_spread = has_spread or bool((high > low).any())
    return Skill(
        truth.unit,
        len(errors),
        leads[1:].tolist(),
        np.mean(errors, axis=0).tolist(),
        np.sqrt(np.mean(np.square(errors), axis=0)).tolist(),
        [(first, third) for first, third in np.quantile(errors, [0.25, 0.75], axis=0).T.tolist()],
        np.mean(covered, axis=0).tolist() if has_spread else None,
    )
