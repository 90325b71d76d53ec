"""Signals that a study file spells out."""

import re
from datetime import datetime, time
from typing import Literal

import numpy as np

from pyctl import units
from pyctl.errors import InputError
from pyctl.settings import Quantity
from pyctl.signals.context import BaseSignal, SignalContext, common_unit
from pyctl.signals.series import Signal


class ConstantSignal(BaseSignal):
    """One value throughout. `price = "0.5 EUR/kWh"` is short for this."""

    kind: Literal["constant"] = "constant"
    value: Quantity
    unit: str | None = None

    def build(self, name: str, context: SignalContext) -> Signal:
        return context.constant(self.value, self.unit)


class ScheduleSignal(BaseSignal):
    """Values by the local clock, each held until the next."""

    kind: Literal["schedule"] = "schedule"
    daily: dict[str, Quantity]
    """From each time of day, such as "08:00", its value."""
    weekend: dict[str, Quantity] | None = None
    """The same for Saturdays and Sundays, if they differ."""
    unit: str | None = None

    def build(self, name: str, context: SignalContext) -> Signal:
        tables = [self.daily, self.daily if self.weekend is None else self.weekend]
        unit = common_unit([value for table in tables for value in table.values()], self.unit)
        weekday, weekend = (_changes(table, unit, context) for table in tables)
        changes = [
            (context.clock.seconds(datetime.combine(day, moment)), value)
            for day in context.clock.days(context.first, context.last)
            for moment, value in (weekend if day.weekday() >= 5 else weekday)
        ]
        times, values = np.array(changes).T
        # A change in the hour that the clock skips must not come after the next one.
        times = np.minimum.accumulate(times[::-1])[::-1]
        lasting = np.r_[np.diff(times) > 0, True]
        edges = np.r_[times[lasting], times[-1] + units.DAY]
        return Signal(edges, values[lasting], unit).between(context.first, context.last)


def _changes(
    table: dict[str, float | str], unit: str | None, context: SignalContext
) -> list[tuple[time, float]]:
    changes = {}
    for text, value in table.items():
        match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", text)
        if match is None:
            raise InputError(f'\'{text}\' is not a time of day. Write it like "08:00", up to "23:59".')
        changes[time(int(match[1]), int(match[2]))] = context.magnitude(value, unit)
    if not changes:
        raise InputError('A schedule needs at least one entry, such as "00:00" = 1.')
    return sorted(changes.items())
