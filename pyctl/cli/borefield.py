"""The command that turns a borefield's layout into a model."""

from pathlib import Path
from typing import Annotated

import typer

import pyctl
from pyctl.cli.options import assignments


def borefield(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="A borefield file.")],
    set_: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the file.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="NAME.mo", help="The record to write.")] = Path("Field.mo"),
) -> None:
    """Fit a small linear model to a borefield, and write it as a Modelica record."""
    from pyctl.units import DAY, HOUR

    fit = pyctl.borefield(file, set=assignments(set_), out=out)
    print(f"Boreholes: {len(fit.layout.points)}. Nodes of the chain: {len(fit.capacities)}.")
    hours, years = fit.times[0] / HOUR, fit.times[-1] / (365 * DAY)
    print(f"Error from {hours:.3g} h to 30 days: {fit.early_error:.2%} of the response at 30 days")
    print(f"Error from 30 days to {years:.3g} years: {fit.error:.2%}")
    print(f"Record: {out}")
