"""The result of an identification, and the folder that keeps it."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from pyctl.errors import InputError
from pyctl.files import write_whole
from pyctl.study.store import csv_text

SUMMARY = "identification.json"


@dataclass(frozen=True)
class Identified:
    name: str
    description: str
    parameters: pd.DataFrame
    """By name: `value`, its 95% interval from `lower` to `upper`, `unit`, and the bounds `min` and `max`."""
    scores: pd.DataFrame
    """By variable, period and method: `rmse` in `unit`, and `cv_rmse` and `nmbe` in percent."""
    series: pd.DataFrame
    """By date: `time`, `held_out`, each measured variable, and what each method expects of it."""
    warnings: list[str]
    plant: dict[str, Any]
    """The fitted model, as the [plant] table of a study."""
    facts: dict[str, Any]
    """The horizon, the starts that agree, and what reproduces the fit."""

    def save(self, folder: Path) -> None:
        def records(frame: pd.DataFrame) -> Any:
            return (
                frame.reset_index().astype(object).pipe(lambda f: f.where(f.notna(), None)).to_dict("records")
            )

        summary = {"format": 1, "name": self.name, "warnings": self.warnings}
        summary |= {"parameters": records(self.parameters), "scores": records(self.scores), **self.facts}
        write_whole(
            folder / SUMMARY, json.dumps(summary, indent=1)
        )  # first, since it marks the folder as ours
        dated = self.series.reset_index().assign(date=[moment.isoformat() for moment in self.series.index])
        write_whole(folder / "series.csv", csv_text(dated, self.series.attrs["units"]))
        table = self.plant | {"sources": [_from(folder, path) for path in self.plant["sources"]]}
        if "fmu" in table:
            table["fmu"] = _from(folder, self.plant["fmu"])
            (folder / "model.toml").unlink(missing_ok=True)
        else:
            believed = {key: table[key] for key in ("model", "sources", "parameters")}
            write_whole(folder / "model.toml", _layer("model", believed, "what its controllers believe"))
        write_whole(folder / "plant.toml", _layer("plant", table, "its plant"))


def _from(folder: Path, path: str) -> str:
    """Relative, so that a project can be moved as a whole."""
    try:
        return Path(os.path.relpath(path, folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path


def _layer(key: str, table: dict[str, Any], role: str) -> str:
    heading = (
        f"# Written by `pyctl identify`. A study that extends this file has the fitted model as {role}.\n"
    )
    return heading + tomli_w.dumps({key: {name: value for name, value in table.items() if value}})


def check_folder(folder: Path) -> None:
    """Refuses a folder that holds anything but an earlier identification."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Choose a folder for the results with --out.")
    if folder.exists() and not (folder / SUMMARY).is_file() and any(folder.glob("[!.]*")):
        raise InputError(
            f"{folder} holds files that `pyctl identify` did not write. It is left as it is: choose another "
            "folder with --out."
        )
