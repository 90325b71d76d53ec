"""A fixed belief in place of a forecast."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from pyctl.errors import InputError
from pyctl.forecasts.base import BaseForecast, Predictor
from pyctl.settings import Reference
from pyctl.signals import Signal, SignalContext
from pyctl.signals.random_process import level


@dataclass(frozen=True)
class Assumed:
    belief: Signal

    def means(self, now: float, edges: np.ndarray) -> np.ndarray:
        return self.belief.means(edges)

    def samples(self, now: float, edges: np.ndarray, count: int) -> np.ndarray:
        return np.tile(self.means(now, edges), (count, 1))


class AssumedForecast(BaseForecast):
    """A constant, or another signal."""

    kind: Literal["assumed"]
    value: Reference

    @property
    def has_spread(self) -> bool:
        return False

    def build(self, name: str, truth: Signal, context: SignalContext) -> Predictor:
        if self.value == name:
            raise InputError('This is the signal itself. To know it, write kind = "perfect".')
        return Assumed(level(self.value, truth.unit, context))
