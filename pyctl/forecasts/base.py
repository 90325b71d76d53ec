"""What every kind of forecast has in common."""

from typing import Protocol

import numpy as np

from pyctl.settings import Settings
from pyctl.signals import Signal, SignalContext


class Predictor(Protocol):
    """Predicts one signal. It holds the truth, and must read none of it after `now`."""

    def means(self, now: float, edges: np.ndarray) -> np.ndarray:
        """The expected mean between each two of the times `edges`."""

    def samples(self, now: float, edges: np.ndarray, count: int) -> np.ndarray:
        """`count` rows like `means`, each one possible future."""


class BaseForecast(Settings):
    """A table under a controller's `forecasts`, named for a signal."""

    @property
    def history(self) -> float:
        """How far before the run it needs the signals."""
        return 0.0

    def build(self, name: str, truth: Signal, context: SignalContext) -> Predictor:
        raise NotImplementedError
