"""What every kind of forecast has in common."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Protocol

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

    if TYPE_CHECKING:  # as a field, it would make a kind of every base class
        kind: str

    @property
    def reads_future(self) -> bool:
        """Whether it is made from any of the truth after the time of its issue."""
        return False

    @property
    def has_spread(self) -> bool:
        """Whether its samples differ from each other."""
        return True

    @property
    def history(self) -> float:
        """How far before the run it needs the signals."""
        return 0.0

    def build(self, name: str, truth: Signal, context: SignalContext) -> Predictor:
        raise NotImplementedError

    def build_among(
        self, name: str, truth: Signal, context: SignalContext, known: Mapping[str, Predictor]
    ) -> Predictor:
        """For a kind that also uses what the controller expects of other signals."""
        return self.build(name, truth, context)
