"""The true future."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyctl.forecasts.base import BaseForecast, Predictor
from pyctl.signals import Signal, SignalContext


@dataclass(frozen=True)
class Perfect:
    truth: Signal

    def means(self, now: float, edges: np.ndarray) -> np.ndarray:
        return self.truth.means(edges)

    def samples(self, now: float, edges: np.ndarray, count: int) -> np.ndarray:
        return np.tile(self.means(now, edges), (count, 1))


class PerfectForecast(BaseForecast):
    """Right for schedules and day-ahead prices, and a bound on what any forecast can give."""

    kind: Literal["perfect"]

    @property
    def reads_future(self) -> bool:
        return True

    @property
    def has_spread(self) -> bool:
        return False

    def build(self, name: str, truth: Signal, context: SignalContext) -> Predictor:
        return Perfect(truth)
