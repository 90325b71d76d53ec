"""Keeps a study's results in a folder, so that whatever has finished survives whatever happens next."""

import itertools
import re
import shutil
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w

from pyctl.errors import InputError
from pyctl.files import digest, write_whole
from pyctl.runs.results import REPORT, STUDY, SUMMARY, Results, Run, Summary


@cache
def versions() -> dict[str, str]:
    modules = sorted(Path(__file__).parents[1].rglob("*.py"))
    own = f"{version('pyctl-energy')}+{digest(*(module.read_bytes() for module in modules))[:8]}"
    return {"pyctl": own} | {name: version(name) for name in ("casadi", "fmpy", "rumoca", "numpy")}


def csv_text(frame: pd.DataFrame, units: Mapping[str, str | None]) -> str:
    """With units in the header, of which nothing can be taken for a spreadsheet's formula."""
    names = (f"{name} [{units[name]}]" if units.get(name) else str(name) for name in frame.columns)
    header = [f"'{name}" if name.lstrip().startswith(("=", "+", "-", "@")) else name for name in names]
    return frame.to_csv(header=header, index=False, float_format="%.12g", lineterminator="\n")


def dated_csv_text(frame: pd.DataFrame, units: Mapping[str, str | None]) -> str:
    """Of a frame whose index is `date`."""
    return csv_text(frame.reset_index().assign(date=[moment.isoformat() for moment in frame.index]), units)


class Store:
    """Without a folder, it keeps the results in memory."""

    results: Results

    def __init__(self, folder: Path | None) -> None:
        self.folder, self._earlier = folder, None
        if folder is not None and folder.exists():
            if not folder.is_dir():
                raise InputError(f"{folder} is a file. Choose a folder for the results with --out.")
            if any(not path.name.startswith(".") for path in folder.iterdir()):
                try:
                    self._earlier = Summary.read(folder)
                except InputError as error:
                    raise InputError(
                        f"{error} It is left as it is: choose another folder with --out."
                    ) from error

    def begin(self, summary: Summary, study: dict[str, Any], fingerprints: Mapping[str, str]) -> None:
        """Takes over those of the folder's runs that would come out the same.

        `fingerprints` has every run of the study by its label, also those that are not asked for now.
        """
        self.results = Results(summary, self.folder)
        self._order = {label: i for i, label in enumerate(fingerprints)}
        if self.folder is None:
            return
        if earlier := self._earlier:
            same = [run for run in earlier.runs if fingerprints.get(run.label) == run.fingerprint]
            same = same if earlier.versions == summary.versions else []
            summary.runs = [run for run in same if run.file and (self.folder / run.file).is_file()]
            summary.runs.sort(key=lambda run: self._order[run.label])
            if len(same) < len(earlier.runs):
                self._set_aside(self.folder, earlier)
        self.write_summary()
        write_whole(self.folder / STUDY, tomli_w.dumps(study))

    def _set_aside(self, folder: Path, earlier: Summary) -> None:
        """Copies before it deletes, so that the earlier results are whole somewhere at any moment."""
        target = next(path for n in itertools.count(1) if not (path := folder / "earlier" / str(n)).exists())
        names = [STUDY, REPORT, *(Path(run.file).name for run in earlier.runs if run.file)]
        names = [name for name in names if (folder / name).is_file()]
        target.mkdir(parents=True)
        for name in [*names, SUMMARY]:
            shutil.copy2(folder / name, target)
        self.write_summary()
        for name in set(names) - {run.file for run in self.results.summary.runs}:
            (folder / name).unlink()

    def has_finished(self, label: str) -> bool:
        return any(run.label == label and run.error is None for run in self.results.summary.runs)

    def add(self, run: Run, frame: pd.DataFrame | None) -> None:
        summary = self.results.summary
        summary.runs = [other for other in summary.runs if other.label != run.label]
        if frame is not None:
            stem = re.sub(r"[^\w.=-]+", "_", run.label).strip("_")[:100]
            taken = {other.file.lower() for other in summary.runs if other.file}
            names = (f"{stem}{f'-{n}' * (n > 1)}.csv" for n in itertools.count(1))
            run.file = next(name for name in names if name.lower() not in taken)
            self._keep(run, run.file, frame)
        # In the order of the study, however they finish.
        summary.runs = sorted([*summary.runs, run], key=lambda other: self._order[other.label])
        self.write_summary()

    def _keep(self, run: Run, file: str, frame: pd.DataFrame) -> None:
        frame = frame[["time", *run.columns]]
        if self.folder is None:
            self.results._frames[run.label] = frame
        else:
            units = {"time": "s"} | {name: column.unit for name, column in run.columns.items()}
            write_whole(self.folder / file, dated_csv_text(frame, units))

    def write_summary(self) -> None:
        summary = self.results.summary
        done = {run.label for run in summary.runs}
        summary.not_run = [label for label in self._order if label not in done]
        if self.folder is not None:
            text = summary.model_dump_json(indent=1, exclude_none=True)
            write_whole(self.folder / SUMMARY, text + "\n")
