"""Whatever has finished survives."""

import errno
import json
import os
import signal
import subprocess
import sys
import time
from datetime import datetime

import pytest

import pyctl

WAITING = """
import pathlib, time
class Waits:
    def step(self, now, forecast):
        folder = pathlib.Path(__file__).parent
        (folder / "started").touch()
        while (folder / "hold").exists():
            time.sleep(0.05)
        return {"Q": 0}
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_stored_results_equal_those_in_memory(run, tmp_path):
    in_memory, stored = run(), run(out=tmp_path / "out")
    loaded = pyctl.load_results(tmp_path / "out")
    assert loaded.kpis.equals(stored.kpis)
    assert loaded.trajectory("mpc").to_numpy() == pytest.approx(in_memory.trajectory("mpc").to_numpy())
    assert (loaded.trajectory("mpc").index == in_memory.trajectory("mpc").index).all()
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    first = summary["runs"][0]
    assert (summary["format"], summary["study"]) == (1, "mine")
    assert (first["case"], first["compiler"]) == ({}, "embedded")
    assert first["kpis"]["bill"] == {"value": pytest.approx(9), "unit": "EUR"}


def test_the_resolved_study_runs_again(run, tmp_path):
    first = run(out=tmp_path / "out", set={"signals.T_out": "5 degC"}, vary={"plant.parameters.G": [80, 90]})
    assert pyctl.run(tmp_path / "out" / "resolved-study.toml").kpis.equals(first.kpis)


def test_a_folder_of_someone_elses_is_left_alone(run, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "summary.json").write_text('{"mine": 1}')
    with pytest.raises(pyctl.InputError, match="choose another folder"):
        run(out=tmp_path / "out")
    assert contents(tmp_path / "out") == {"summary.json": b'{"mine": 1}'}


@pytest.mark.parametrize("change", [{"set": {"signals.T_out": "5 degC"}}, {"modelica": "// edited"}])
def test_results_of_a_changed_study_are_moved_aside_whole(run, tmp_path, change):
    run(out=tmp_path / "out")
    before = contents(tmp_path / "out")
    assert list(run(out=tmp_path / "out", only="rules", **change).kpis.index) == ["rules"]
    assert contents(tmp_path / "out" / "earlier" / "1") == before


def test_a_run_on_an_old_model_is_not_kept_beside_another_controllers_new_one(run, tmp_path):
    run(out=tmp_path / "out", only="mpc")
    assert list(run(out=tmp_path / "out", only="optimum").kpis.index) == ["mpc", "optimum"]
    assert list(run(out=tmp_path / "out", only="rules", modelica="// edited").kpis.index) == ["rules"]


def test_a_changed_sweep_keeps_the_runs_that_it_shares_with_the_last(run, tmp_path):
    def sweep(*days):
        vary = {"time.start": [datetime(2024, 1, day) for day in days]}
        return run(out=tmp_path / "out", only="rules", vary=vary)

    first, second = sweep(1, 2), sweep(2, 3)
    assert len(second.summary.runs) == 2
    assert second.summary.runs[0] == first.summary.runs[1]
    assert second.trajectory("rules", {"time.start": datetime(2024, 1, 2)}).index[0].day == 2
    assert len(pyctl.load_results(tmp_path / "out" / "earlier" / "1").kpis) == 2
    assert len(list((tmp_path / "out").glob("*.csv"))) == 2


def test_a_full_disk_leaves_earlier_results_whole(run, tmp_path, monkeypatch):
    run(out=tmp_path / "out", only="rules")
    before = contents(tmp_path / "out")
    real, allowed = os.fsync, iter(range(2))

    def fill_up(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fill_up)
    with pytest.raises(OSError, match="No space left"):
        run(out=tmp_path / "out")
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_study_resumes_without_repeating_finished_runs(study, tmp_path, how):
    (tmp_path / "waits.py").write_text(WAITING)
    (tmp_path / "hold").touch()
    path = study('controllers.last = { kind = "python", file = "waits.py", class = "Waits" }')
    out = tmp_path / "out"
    command = [sys.executable, "-m", "pyctl", "run", path, "--out", out]
    # A shell ignores SIGINT for its background jobs, and the tests may be one.
    process = subprocess.Popen(
        command, stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    while not (tmp_path / "started").exists() and process.poll() is None:
        time.sleep(0.05)
    process.send_signal(how)
    assert b"Traceback" not in process.communicate(timeout=60)[1]
    kept = pyctl.load_results(out)
    assert list(kept.kpis.index) == ["rules", "mpc", "optimum"]

    (tmp_path / "hold").unlink()
    resumed = pyctl.run(path, out=out)
    assert resumed.summary.runs[:3] == kept.summary.runs
    assert resumed.kpis.bill["last"] == 0
