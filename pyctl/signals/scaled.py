"""A signal in proportion to a measurement of something else."""

from typing import Literal

from pyctl import units
from pyctl.errors import InputError
from pyctl.settings import Quantity
from pyctl.signals.context import BaseSignal, SignalContext
from pyctl.signals.from_file import FileSignal
from pyctl.signals.series import Signal


class ScaledSignal(BaseSignal):
    """A file's column, times a factor that has a unit."""

    kind: Literal["scaled"]
    source: FileSignal
    """The keys of a signal from a file."""
    factor: Quantity
    unit: str | None = None
    """That of the product if left out."""

    def build(self, name: str, context: SignalContext) -> Signal:
        source, (factor, per) = self.source.build(name, context), units.split_quantity(self.factor)
        if source.unit and units.compatible(source.unit, "K") and units.conversion(source.unit, "K")[1]:
            raise InputError(f"The source is in {source.unit}, whose zero is arbitrary. It cannot be scaled.")
        scaled = Signal(
            source.times, source.values * factor, units.product(source.unit, per) if per else source.unit
        )
        return scaled.converted(self.unit) if self.unit else scaled
