"""OpenModelica: as a front end for pyctl's lowering, and as the compiler of a plant."""

from pyctl.compilers.frontends.openmodelica.build import check_models, export_fmu
from pyctl.compilers.frontends.openmodelica.installation import Omc, find_omc, require_omc
from pyctl.compilers.frontends.openmodelica.loading import fingerprint

__all__ = ["Omc", "check_models", "export_fmu", "find_omc", "fingerprint", "require_omc"]
