"""What a signal's settings need in order to become a signal."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pyctl.clock import Clock
from pyctl.settings import Settings
from pyctl.signals.datasets import Dataset
from pyctl.signals.series import Signal


@dataclass
class SignalContext:
    clock: Clock
    lookahead: float = 0.0
    """How far past the end of the run some controller looks."""
    datasets: Mapping[str, Dataset] = field(default_factory=dict)
    seed: int = 0
    sample: int = 0
    """Which of the study's random samples is being made."""
    history: float = 0.0
    """How far before the warm-up some forecast looks."""
    notes: list[str] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each file that was read."""
    credits: list[str] = field(default_factory=list)
    signals: dict[str, Signal] = field(default_factory=dict)
    """Those that stand earlier in the study."""

    def random(self, purpose: str, *, per_sample: bool = True) -> np.random.Generator:
        """The same numbers for the same seed, sample and purpose, whatever else is drawn and wherever."""
        return np.random.default_rng([self.seed, self.sample * per_sample, zlib.crc32(purpose.encode())])

    @property
    def first(self) -> float:
        return self.clock.first - self.history

    @property
    def last(self) -> float:
        return self.clock.end + self.lookahead


class BaseSignal(Settings):
    """A table under [signals]."""

    def build(self, name: str, context: SignalContext) -> Signal:
        raise NotImplementedError
