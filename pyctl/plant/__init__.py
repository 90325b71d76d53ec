"""Steps any FMU, under the study's names and units."""

from pyctl.plant.fmu import Fmu, Interface
from pyctl.plant.naming import Alias, with_aliases
from pyctl.plant.running import Plant

__all__ = ["Alias", "Fmu", "Interface", "Plant", "with_aliases"]
