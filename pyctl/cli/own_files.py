"""The commands that set a user up with files of their own."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import pyctl
from pyctl.cli.options import Sources


def import_(
    file: Annotated[Path, typer.Argument(metavar="FILE.mop", help="A problem in JModelica's Optimica.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="A new folder for the model and the study.")],
    sources: Sources = None,
    class_: Annotated[
        str | None, typer.Option("--class", metavar="NAME", help="The problem, if the file has several.")
    ] = None,
) -> None:
    """Turn a JModelica problem into plain Modelica and a study."""
    result = pyctl.import_problem(file, sources=sources or (), class_name=class_, out=out)
    for note in result.notes:
        print(f"note: {note}", file=sys.stderr)
    print(f"Wrote {result.study}.")
    print(f"Controls: {', '.join(result.controls)}. Move any that is data, and not decided, to [signals].")
    if result.unfed:
        print(f"To fill in: the source of {', '.join(result.unfed)} under [signals], unless it is a control.")
    print(f"Then: pyctl run {result.study}")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")],
    from_: Annotated[
        str | None, typer.Option("--from", metavar="STUDY", help="Copy this study, and not the tutorial's.")
    ] = None,
) -> None:
    """Start a study of your own, as an editable copy of its file, model and data."""
    print(*pyctl.init(folder, study=from_), sep="\n")
    print(f"Then: pyctl run {folder / 'study.toml'}")
