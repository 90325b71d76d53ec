"""What a controller knows when it decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyctl.forecasts import Forecast


@dataclass(frozen=True)
class Observation:
    """What is known when a decision is due."""

    time: float
    """In seconds."""
    values: Mapping[str, float]
    """The measured variables, the signals, and the controls that have held until now, in the model's units."""
    state: Mapping[str, float]
    """The states of the controller's model, as measured or estimated."""
    memory: Mapping[str, Any] = field(default_factory=dict)
    """What each cost remembers of the run so far, such as the peak of this billing period."""
    disturbances: Mapping[str, float] = field(default_factory=dict)
    """What the estimator adds to inputs, to make the model agree with the plant."""


@dataclass(frozen=True)
class Situation:
    """All that gives a program's parameters their values for one solve."""

    now: Observation
    forecast: Forecast
    edges: np.ndarray
    """Of the horizon's elements."""
