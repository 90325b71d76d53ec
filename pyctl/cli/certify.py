"""The command that certifies an MPC's robustness."""

from pathlib import Path
from typing import Annotated

import typer

import pyctl
from pyctl.cli.options import assignments


def certify(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="A certificate file.")],
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the file.")
    ] = None,
) -> None:
    """Find the largest error of estimation that a linear MPC provably withstands."""
    found = pyctl.certify(file, set=assignments(set_))
    failing = "none up to 100%" if found.counterexample is None else f"{100 * found.counterexample:.3g}%"
    print(f"Certified error: {100 * found.error:.3g}% of each uncertain state's deviation from its target")
    print(f"Certified fall of the cost: {found.decrease:.0%} of the weighted squared state, each step")
    steps, least = found.simulated_steps, found.simulated_decrease
    print(f"Least fall in {steps} simulated steps at that error: {least:.0%}")
    print(f"Error at which the fall is known to fail: {failing}")
