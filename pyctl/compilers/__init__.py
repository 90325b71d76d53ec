"""From Modelica source to the controller's model, and to an FMU."""

import os
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args

from pyctl.compilers import openmodelica
from pyctl.compilers.dae import Dae
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.errors import InputError, suggestion
from pyctl.files import cached, digest

Compiler = Literal["auto", "omc", "embedded"]

_lowered: dict[str, Dae] = {}


def load_dae(source: ModelSource) -> Dae:
    from pyctl.compilers.embedded.frontend import flatten
    from pyctl.compilers.embedded.lowering import lower

    if source.digest not in _lowered:
        if len(_lowered) > 32:
            _lowered.clear()
        _lowered[source.digest] = lower(flatten(source))
    return _lowered[source.digest]


@cache
def _own_digest() -> str:
    """A change to the compiler makes every cached FMU stale."""
    files = sorted(file for file in Path(__file__).parent.rglob("*") if file.suffix in (".py", ".c", ".h"))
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
    tool = openmodelica.fingerprint(omc, source) if omc else _own_digest()
    key = digest(source.digest, tool, fmpy.platform_tuple)

    def build(folder: Path) -> None:
        from pyctl.compilers.export import export_fmu

        fmu = openmodelica.export_fmu(omc, source) if omc else export_fmu(load_dae(source), guid=key[:32])
        (folder / "model.fmu").write_bytes(fmu)

    return cached("fmu", key, build) / "model.fmu"
