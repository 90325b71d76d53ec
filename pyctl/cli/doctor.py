"""The command that tries out an installation."""

import os
import platform
import tempfile
from collections.abc import Callable
from pathlib import Path

import typer

import pyctl
from pyctl.cli.terminal import print_table
from pyctl.errors import PyctlError, RunError


def _compile_and_simulate() -> str:
    import math
    import shlex
    import uuid

    from pyctl.compilers.export.toolchain import c_compilers

    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "Decay.mo"
        # The comment keeps the cache from answering.
        source.write_text(
            f"model Decay output Real x(start = 1, fixed = true); equation der(x) = -x; end Decay; // {uuid.uuid4()}"
        )
        value = pyctl.simulate("Decay", sources=source, stop=1, step=1, compiler="embedded").x.iloc[-1]
    if not math.isclose(value, math.exp(-1), rel_tol=1e-6):
        raise RunError(f"a test model gave {value} instead of 1/e")
    return f"works, with {shlex.join(c_compilers()[0])}"


def _optimise() -> str:
    import casadi as ca

    if missing := [name for name in ("ipopt",) if not ca.has_nlpsol(name)]:
        raise RunError(f"CasADi lacks {', '.join(missing)}")
    return "IPOPT is there"


def doctor() -> None:
    """Check that models can be compiled and optimised here."""
    from pyctl.files import cache_folder
    from pyctl.study.store import versions

    rows = [
        ["Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}"],
        *map(list, versions().items()),
    ]
    checks: dict[str, Callable[[], str]] = {"embedded compiler": _compile_and_simulate, "solver": _optimise}
    is_healthy = True
    for name, check in checks.items():
        try:
            rows.append([name, check()])
        except (PyctlError, OSError) as error:
            rows.append([name, f"FAILED: {error}"])
            is_healthy = False
    rows += [
        ["cache", str(cache_folder())],
        ["PYCTL_DATA", os.environ.get("PYCTL_DATA") or "not set: measured data is downloaded"],
    ]
    print_table(["part", "state"], rows)
    raise typer.Exit(0 if is_healthy else 1)
