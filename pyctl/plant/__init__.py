"""Steps an FMU through fmpy."""

from pyctl.plant.fmu import Fmu
from pyctl.plant.stepping import Plant

__all__ = ["Fmu", "Plant"]
