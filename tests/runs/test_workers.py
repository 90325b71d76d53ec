"""The same results here, on a pool and on a cluster, whatever happens to a worker."""

import json
import os
import socket
import subprocess
import sys
import time

import numpy as np
import pytest

import pyctl

NOISY = """
samples = 3
seed = 5
sensors.T.noise = "0.5 K"
signals.T_out = { file = "weather.csv" }
controllers.mpc = false
controllers.optimum = false
controllers.rules.laws.Q = { kind = "pi", measured = "T", setpoint = "21 degC", gain = 500, bias = 2000 }
[vary]
plant.parameters.G = [80, 100]
"""

DYING = """
import os, pathlib, signal
class Dies:
    def __init__(self, marker):
        self.marker = marker and pathlib.Path(marker)
    def step(self, now, forecast):
        if not self.marker or not self.marker.exists():
            self.marker and self.marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return {"Q": 1000}
"""


@pytest.fixture
def noisy(study, tmp_path):
    rows = "".join(f"2024-01-10 {hour:02}:00,{-hour}\n" for hour in range(8))
    (tmp_path / "weather.csv").write_text(f"time,T [degC]\n{rows}")
    (tmp_path / "dies.py").write_text(DYING)
    return study(NOISY)


def dying(study, marker=""):
    settings = {"kind": "python", "class": "Dies", "options": {"marker": str(marker)}}
    return {"controllers.dies": settings | {"file": str(study.with_name("dies.py"))}}


def test_samples_give_a_mean_and_its_interval_and_follow_the_seed(noisy):
    bill = pyctl.run(noisy).summary.runs[0].kpis["bill"]
    assert len(set(bill.samples)) == 3
    assert (bill.value, bill.ci95) == pytest.approx(
        (np.mean(bill.samples), 4.3027 * np.std(bill.samples, ddof=1) / 3**0.5), rel=1e-4
    )
    assert pyctl.run(noisy, set={"seed": 6}).summary.runs[0].kpis["bill"].value != bill.value


def test_a_pool_gives_the_same_results_and_a_crash_fails_only_its_own_run(noisy):
    one_case = {"plant.parameters.G": 80, "samples": 1}
    assert pyctl.run(noisy, jobs=2).kpis.equals(pyctl.run(noisy).kpis)
    with pytest.raises(pyctl.RunError, match=r"^dies: The process died") as failure:
        pyctl.run(noisy, jobs=2, set=one_case | dying(noisy))
    assert failure.value.partial.kpis.equals(pyctl.run(noisy, set=one_case).kpis)


@pytest.fixture
def cluster(tmp_path_factory):
    """The address and processes of a scheduler and two workers on loopback, with a cache of their own."""
    pytest.importorskip("distributed")
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    folder, address = tmp_path_factory.mktemp("workers"), f"tcp://127.0.0.1:{port}"
    settings = {"cwd": folder, "env": os.environ | {"PYCTL_CACHE": str(folder)}, "stderr": subprocess.DEVNULL}
    dask = [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [subprocess.Popen([*dask, "scheduler", *local, "--port", str(port)], **settings)]
    processes += [
        subprocess.Popen([*dask, "worker", address, *local, "--nthreads", "1", "--no-nanny"], **settings)
        for _ in range(2)
    ]
    for _ in range(600):
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                break
        time.sleep(0.1)
    yield address, processes
    for process in processes:
        process.kill()
        process.wait()


def test_a_cluster_without_the_callers_files_loses_no_case_when_a_worker_is_killed(
    noisy, cluster, tmp_path_factory, monkeypatch
):
    from pyctl.runs import cluster as module

    address, processes = cluster
    changes = dying(noisy, tmp_path_factory.mktemp("marker") / "died")
    on_cluster = module.on_cluster

    def with_the_files_gone(*arguments):
        hidden = noisy.parent.rename(noisy.parent.with_name("hidden"))
        yield from on_cluster(*arguments)
        hidden.rename(noisy.parent)

    monkeypatch.setattr(module, "on_cluster", with_the_files_gone)
    remote = pyctl.run(noisy, scheduler=address, set=changes)
    assert [process.poll() is None for process in processes].count(False) == 1
    assert len(remote.kpis) == 4
    assert remote.kpis.equals(pyctl.run(noisy, set=changes).kpis)


def test_files_that_controllers_write_come_back_and_a_saved_policy_is_sent(study, cluster, tmp_path):
    path = study("""constraints.warm.weight = 100
        controllers.mpc.mps_file = "first.mps"
        controllers.sddp = { kind = "sddp", scenarios = 1, policy_file = "policy.json" }""")
    pyctl.run(path, only=["mpc", "sddp"], scheduler=cluster[0])
    assert "ROWS" in (tmp_path / "first.mps").read_text()
    policy = json.loads((tmp_path / "policy.json").read_text())
    policy["convergence"]["cuts_made"] = 12345
    (tmp_path / "policy.json").write_text(json.dumps(policy))
    (run,) = pyctl.run(path, only="sddp", scheduler=cluster[0]).summary.runs
    assert run.details["sddp"]["cuts_made"] == 12345


def test_a_lost_scheduler_is_a_failed_run_that_keeps_what_has_finished(noisy, cluster, tmp_path):
    address, (scheduler, *_) = cluster
    with pytest.raises(pyctl.RunError, match=r"connection to the scheduler .* was lost"):
        pyctl.run(
            noisy,
            vary={"plant.parameters.G": range(80, 120)},
            set={"samples": 1},
            scheduler=address,
            out=tmp_path / "out",
            progress=lambda *_: scheduler.kill(),
        )
    assert 1 <= len(pyctl.load_results(tmp_path / "out").kpis) < 40


def test_every_process_records_a_variable_that_only_one_controller_reads(run):
    text = """plant.model = "Inner"
    controllers.rules.laws.Q = { kind = "follow", value = "loss" }"""
    model = 'model Inner extends Room; Real loss(unit = "W") = G*(T - T_out); end Inner;'
    results = run(text, model, jobs=2)
    assert results.trajectory("optimum").loss.iloc[-1] == pytest.approx(2000)
