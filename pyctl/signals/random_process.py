"""What random signals share: each is one path of a process that can draw others like it."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pyctl import units
from pyctl.clock import MAX_INTERVALS
from pyctl.errors import InputError, suggestion
from pyctl.signals.context import SignalContext
from pyctl.signals.series import Signal


@dataclass(frozen=True)
class Process:
    """The distribution of a signal's paths. It knows nothing of the path that a run meets."""

    edges: np.ndarray
    unit: str | None
    paths: Callable[[np.random.Generator, int, int], np.ndarray]
    """So many rows, each with a value between every two edges. The last argument leaves out early pieces."""

    def signal(self, values: np.ndarray) -> "RandomSignal":
        return RandomSignal(self.edges, values, self.unit, self)

    def drawn(self, name: str, context: SignalContext) -> "RandomSignal":
        """The path of this sample."""
        return self.signal(self.paths(context.random(f"signal {name}"), 1, 0)[0])


@dataclass(frozen=True)
class RandomSignal(Signal):
    process: Process


def pieces(every: float | None, context: SignalContext) -> tuple[np.ndarray, int]:
    """Evenly spaced edges around all that the study needs, and the index of the one at its start.

    Paths are drawn outwards from the start, so a longer horizon or history leaves the run's own values alone.
    """
    clock, length = context.clock, every or context.clock.step
    before = int(np.ceil((clock.begin - context.first) / length - 1e-9))
    after = max(1, int(np.ceil((context.last - clock.begin) / length - 1e-9)))
    if before + after > MAX_INTERVALS:
        raise InputError(f"This is more than {MAX_INTERVALS:,} values. Lengthen `every`.")
    return clock.begin + length * np.arange(-before, after + 1), before


def earlier(name: str, context: SignalContext) -> Signal:
    if name not in context.signals:
        raise InputError(
            f"'{name}' is not among the signals above this one. {suggestion(name, context.signals)}"
        )
    return context.signals[name]


def level(given: float | str, unit: str | None, context: SignalContext) -> Signal:
    """A quantity or the name of an earlier signal, as a signal. It keeps its own unit if `unit` is None."""
    if isinstance(given, str) and not units.is_quantity(given):
        signal = earlier(given, context)
        return signal.converted(unit) if unit else signal
    unit = unit or units.split_quantity(given)[1]
    return Signal(np.array([context.first, context.last]), np.array([units.magnitude(given, unit)]), unit)


def centre(given: float | str, unit: str | None, context: SignalContext) -> Signal:
    """The mean of a process. Were it random itself, other paths would give this sample's future away."""
    signal = level(given, unit, context)
    if isinstance(signal, RandomSignal):
        raise InputError(f"The mean '{given}' is random itself. Name a signal that is not.")
    return signal
