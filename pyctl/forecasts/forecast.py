"""The future as a controller sees it at one time."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from pyctl.errors import InputError, suggestion
from pyctl.forecasts.base import BaseForecast, Predictor
from pyctl.forecasts.perfect import Perfect
from pyctl.settings import located
from pyctl.signals import Signal, SignalContext


@dataclass(frozen=True)
class Forecast:
    time: float
    _predictors: Mapping[str, Predictor]

    def means(self, signal: str, edges: np.ndarray) -> np.ndarray:
        """The signal's expected mean between each two of the times `edges`."""
        return self._predictors[signal].means(self.time, np.asarray(edges, float))

    def samples(self, signal: str, edges: np.ndarray, count: int) -> np.ndarray:
        """`count` rows like `means`, each one possible future."""
        return self._predictors[signal].samples(self.time, np.asarray(edges, float), count)


def predictors(
    settings: Mapping[str, BaseForecast], signals: Mapping[str, Signal], context: SignalContext
) -> dict[str, Predictor]:
    context = replace(context, signals=dict(signals))  # in the units in which they are forecast
    found: dict[str, Predictor] = {
        name: Perfect(signal) for name, signal in signals.items() if name not in settings
    }
    for name, forecast in settings.items():
        with located(f"forecasts.{name}"):
            if name not in signals:
                raise InputError(f"'{name}' is not a signal. {suggestion(name, signals)}")
            found[name] = forecast.build_among(name, signals[name], context, dict(found))
    return found
