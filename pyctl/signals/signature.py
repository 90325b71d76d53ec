"""A heat demand made from the weather, where none is measured."""

from typing import Literal

import numpy as np

from pyctl import units
from pyctl.errors import InputError, suggestion
from pyctl.settings import Quantity, Reference, located
from pyctl.signals.context import BaseSignal, SignalContext
from pyctl.signals.series import Signal


class SignatureSignal(BaseSignal):
    """An energy signature: `base + slope * max(balance - temperature, 0)`, held for an hour or a longer step."""

    kind: Literal["signature"]
    temperature: str
    """The signal of the outdoor temperature."""
    balance: Quantity
    """The outdoor temperature above which no heating is needed, such as "15 degC"."""
    slope: Reference
    """A quantity such as "20 kW/K", or a signal."""
    base: Reference
    """The demand in warm weather: a quantity such as "50 kW", or a signal."""

    def build(self, name: str, context: SignalContext) -> Signal:
        clock = context.clock
        length = max(clock.step, units.HOUR)
        first, last = ((time - clock.begin) / length for time in (context.first, context.last))
        edges = clock.begin + length * np.arange(np.floor(first), np.ceil(last) + 1)
        edges = np.clip(edges, context.first, context.last)

        def values(key: str, unit: str) -> np.ndarray:
            reference = getattr(self, key)
            with located(key):
                if not isinstance(reference, str) or units.is_quantity(reference):
                    value, given = units.split_quantity(reference)
                    return np.full(len(edges) - 1, units.convert(value, given, unit))
                if reference not in context.signals:
                    raise InputError(
                        f"No signal '{reference}' stands before this one. {suggestion(reference, context.signals)}"
                    )
                return context.signals[reference].converted(unit).means(edges)

        cold = np.maximum(values("balance", "K") - values("temperature", "K"), 0)
        return Signal(edges, values("base", "W") + values("slope", "W/K") * cold, "W")
