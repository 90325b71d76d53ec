"""From Modelica source to the controller's model, and to an FMU."""

import os
from dataclasses import replace
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args

from pyctl import variables
from pyctl.compilers import storing
from pyctl.compilers.dae import Dae
from pyctl.compilers.frontends import openmodelica
from pyctl.compilers.modelica.differences import temperature_differences
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.errors import InputError, suggestion
from pyctl.files import cached, digest

Compiler = Literal["auto", "omc", "embedded"]


def load_dae(source: ModelSource) -> Dae:
    """The model's equations, from the cache if this source has been compiled before."""

    def store(folder: Path) -> None:
        from pyctl.compilers.frontends.rumoca.flatten import flatten
        from pyctl.compilers.lowering.lower import lower

        dae = lower(flatten(source))
        for name in temperature_differences(source, ((v.name, v.unit) for v in dae.variables.values())):
            dae.variables[name] = replace(dae.variables[name], is_difference=True)
        (folder / "dae.pickle").write_bytes(storing.to_bytes(dae))

    places = (str(root.path) for root in source.roots)  # messages name them
    return _stored_dae(cached("dae", digest(source.digest, _own_digest(), *places), store))


@lru_cache(maxsize=32)
def _stored_dae(folder: Path) -> Dae:
    return storing.from_bytes((folder / "dae.pickle").read_bytes())


@cache
def _own_digest() -> str:
    """A change to the compiler makes all that it has cached stale."""
    files = sorted(file for file in Path(__file__).parent.rglob("*") if file.suffix in (".py", ".c", ".h"))
    files.append(Path(variables.__file__))
    return digest(version("casadi"), version("rumoca"), *(file.read_bytes() for file in files))


def chosen_compiler(compiler: Compiler) -> Literal["omc", "embedded"]:
    """`auto` is what PYCTL_COMPILER says; or else OpenModelica, if it is installed."""
    name: str = compiler
    place = ""
    if compiler == "auto":
        name, place = os.environ.get("PYCTL_COMPILER") or "auto", "PYCTL_COMPILER: "
    if name not in get_args(Compiler):
        raise InputError(f"{place}'{name}' is not a compiler. {suggestion(name, get_args(Compiler))}")
    return "omc" if name == "omc" or (name == "auto" and openmodelica.find_omc()) else "embedded"


def build_fmu(source: ModelSource, compiler: Compiler = "auto") -> Path:
    """The model's FMU in the cache, built if this source has not been built before."""
    import fmpy

    omc = openmodelica.require_omc() if chosen_compiler(compiler) == "omc" else None
    tool = openmodelica.fingerprint(omc, source) if omc else "embedded"
    key = digest(source.digest, _own_digest(), tool, fmpy.platform_tuple)

    def build(folder: Path) -> None:
        from pyctl.compilers.export import export_fmu

        fmu = openmodelica.export_fmu(omc, source) if omc else export_fmu(load_dae(source), guid=key[:32])
        (folder / "model.fmu").write_bytes(fmu)

    return cached("fmu", key, build) / "model.fmu"
