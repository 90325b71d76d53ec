"""From Modelica source to the controller's model, and to an FMU."""

from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Literal, get_args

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
    if compiler not in get_args(Compiler):
        raise InputError(f"'{compiler}' is not a compiler. {suggestion(compiler, get_args(Compiler))}")
    if compiler == "omc":
        raise InputError("OpenModelica was not found. Use --compiler embedded.")
    return "embedded"


def build_fmu(source: ModelSource, compiler: Compiler = "auto") -> Path:
    """The model's FMU in the cache, built if this source has not been built before."""
    import fmpy

    key = digest(source.digest, chosen_compiler(compiler), _own_digest(), fmpy.platform_tuple)

    def build(folder: Path) -> None:
        from pyctl.compilers.export import export_fmu

        (folder / "model.fmu").write_bytes(export_fmu(load_dae(source), guid=key[:32]))

    return cached("fmu", key, build) / "model.fmu"
