"""The command that tries out an installation."""

import os
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Literal

import typer

import pyctl
from pyctl.cli.terminal import print_table
from pyctl.errors import PyctlError, RunError


def _compile_and_simulate(compiler: Literal["omc", "embedded"]) -> None:
    import math
    import uuid

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "Decay.mo"
        # The comment keeps the cache from answering.
        source.write_text(
            f"model Decay output Real x(start = 1, fixed = true); equation der(x) = -x; end Decay; // {uuid.uuid4()}"
        )
        value = pyctl.simulate("Decay", sources=source, stop=1, step=1, compiler=compiler).x.iloc[-1]
    if not math.isclose(value, math.exp(-1), rel_tol=1e-5):
        raise RunError(f"a test model gave {value} instead of 1/e")


def _embedded() -> str:
    import shlex

    from pyctl.compilers.export.toolchain import c_compilers

    _compile_and_simulate("embedded")
    return f"works, with {shlex.join(c_compilers()[0])}"


def _openmodelica() -> str:
    from pyctl.compilers.frontends.openmodelica import find_omc

    if (omc := find_omc()) is None:
        return "not found on PATH or in OPENMODELICAHOME; it is optional"
    _compile_and_simulate("omc")
    library = "with" if omc.has_standard_library else "without"
    return f"works: {omc.program}, {library} the Modelica Standard Library"


def _default_compiler() -> str:
    from pyctl.compilers import chosen_compiler

    return chosen_compiler("auto")


def _optimise() -> str:
    import casadi as ca

    if not ca.has_nlpsol("ipopt"):
        raise RunError("CasADi lacks IPOPT")
    return "IPOPT is there"


def _cache() -> str:
    from pyctl.files import cache_folder, damaged_entries

    count = len(damaged_entries())
    remark = f", with {count} damaged or outdated, which will be built again" if count else ""
    return f"{cache_folder()}: entries checked{remark}"


def doctor() -> None:
    """Check that models can be compiled and optimised here."""
    from pyctl.runs.store import versions

    rows = [
        ["Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"],
        *map(list, versions().items()),
    ]
    checks: dict[str, Callable[[], str]] = {
        "cache": _cache,
        "embedded compiler": _embedded,
        "OpenModelica": _openmodelica,
        "--compiler auto": _default_compiler,
        "solver": _optimise,
    }
    is_healthy = True
    for name, check in checks.items():
        try:
            rows.append([name, check()])
        except (PyctlError, OSError) as error:
            rows.append([name, f"FAILED: {error}"])
            is_healthy = False
    rows.append(["PYCTL_DATA", os.environ.get("PYCTL_DATA") or "not set: measured data is downloaded"])
    print_table(["part", "state"], rows)
    raise typer.Exit(0 if is_healthy else 1)
