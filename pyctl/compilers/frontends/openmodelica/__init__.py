"""OpenModelica as the compiler of a plant."""

from pyctl.compilers.frontends.openmodelica.build import check_models, export_fmu, fingerprint
from pyctl.compilers.frontends.openmodelica.installation import Omc, find_omc, require_omc

__all__ = ["Omc", "check_models", "export_fmu", "find_omc", "fingerprint", "require_omc"]
