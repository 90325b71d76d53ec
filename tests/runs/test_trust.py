"""Results that can be trusted later: one snapshot of the inputs, one writer, and no damage unseen."""

import errno
import hashlib
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest

import pyctl
from pyctl.cli import main
from pyctl.runs import runner, store

PRICES = "time,price [EUR/kWh]\n2024-01-10 00:00,%s\n2024-01-11 00:00,1\n"
PRICED = 'signals.price = { file = "prices.csv" }\ncosts.energy.price = "price"\n'


def own_controller(folder, body):
    (folder / "own.py").write_text(
        f"import pathlib, sys, time\nclass Own:\n    def step(self, now, forecast):\n        {body}\n"
    )
    return 'controllers.own = { kind = "python", file = "own.py", class = "Own" }\n'


@pytest.mark.parametrize("jobs", [1, 2])
def test_files_that_are_saved_during_a_sweep_reach_no_case(run, tmp_path, jobs):
    (prices := tmp_path / "prices.csv").write_text(PRICES % 1)
    edits = {prices: PRICES % 9, tmp_path / "own.py": "?"}
    edit = "; ".join(f"pathlib.Path({str(path)!r}).write_text({text!r})" for path, text in edits.items())
    text = PRICED + "samples = 2\n" + own_controller(tmp_path, f"{edit}; return {{'Q': 1000}}")
    results = run(
        text,
        only="own",
        vary={"plant.parameters.G": [90, 100, 110]},
        jobs=jobs,
        out=tmp_path / "out",
        report=False,
    )
    assert results.kpis.bill.tolist() == pytest.approx([6] * 3)
    assert (tmp_path / "out/inputs/prices.csv").read_text() == PRICES % 1


def test_a_case_is_wired_once(run, monkeypatch):
    wired, wire = [], runner.Case.__init__
    monkeypatch.setattr(runner.Case, "__init__", lambda *arguments: wired.append(wire(*arguments)))
    run(vary={"plant.parameters.G": [90, 100, 110]})
    assert len(wired) == 3


def test_a_second_writer_is_refused(study, tmp_path):
    def intrude(label, share):
        if share == 1:
            with pytest.raises(pyctl.InputError, match="Another pyctl is writing"):
                pyctl.run(study(), set={"signals.T_out": "5 degC"}, out=tmp_path / "out")
            refusals.append(label)

    refusals = []
    pyctl.run(study(), only="mpc", out=tmp_path / "out", progress=intrude, report=False)
    assert refusals
    assert pyctl.load_results(tmp_path / "out").kpis.bill.item() == pytest.approx(6)


def test_a_folder_holds_its_inputs_and_can_be_moved(run, tmp_path, tmp_path_factory):
    (tmp_path / "prices.csv").write_text(PRICES % 1)
    (tmp_path / "more").mkdir()
    (tmp_path / "more/prices.csv").write_text(PRICES % 2)
    text = PRICED + own_controller(tmp_path, "return {'Q': 1000}")
    text += 'signals.fee = { file = "more/prices.csv" }\ncosts.fee = { kind = "energy", power = "Q", price = "fee" }'
    first = run(text, out=tmp_path / "out", set={"controllers.optimum.mps_file": tmp_path / "all.mps"})
    moved = shutil.move(tmp_path / "out", tmp_path_factory.mktemp("elsewhere") / "moved")
    shutil.rmtree(tmp_path)
    assert [
        path for path in moved.rglob("*") if path.is_file() and bytes(tmp_path) in path.read_bytes()
    ] == []
    assert pyctl.run(moved / "resolved-study.toml").kpis.equals(first.kpis)
    assert pyctl.run(moved / "resolved-study.toml", out=moved, fresh=True, report=False).kpis.equals(
        first.kpis
    )
    assert (moved / "inputs/2/prices.csv").read_text() == PRICES % 2


def test_a_large_input_is_named_by_its_hash(run, tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_text(content := PRICES % 1 + "\n" * 3000)
    monkeypatch.setattr(store, "MAX_STORED", 2000)
    listed = run(PRICED, only="rules", out=tmp_path / "out", report=False).summary.inputs["inputs/prices.csv"]
    assert (listed.is_stored, listed.sha256) == (False, hashlib.sha256(content.encode()).hexdigest())
    assert listed.sha256 in (tmp_path / "out/resolved-study.toml").read_text()
    assert [path.name for path in (tmp_path / "out/inputs").iterdir()] == ["plants.mo"]


def test_a_kept_run_is_announced_and_fresh_keeps_none(study, tmp_path, capsys):
    path = study(
        own_controller(tmp_path, "return {'Q': float(pathlib.Path(__file__).with_name('Q').read_text())}")
    )

    def command(power, *flags):
        (tmp_path / "Q").write_text(power)
        with pytest.raises(SystemExit, match="0"):
            main(["run", str(path), "--only", "own", "--no-report", "--out", str(tmp_path / "out"), *flags])
        return pyctl.load_results(
            tmp_path / "out"
        ).kpis.bill.item(), "own. If something" in capsys.readouterr().out

    assert [command("1000"), command("2000"), command("2000", "--fresh")] == [
        (3, False),
        (3, True),
        (6, False),
    ]
    assert not (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_damaged_result_is_named_and_made_again(run, tmp_path, share):
    whole = (run(out=tmp_path / "out", report=False).folder / "mpc.csv").read_bytes()
    (tmp_path / "out/mpc.csv").write_bytes(whole[: whole.rfind(b"\n", 0, int(share * len(whole))) + 1])
    with pytest.raises(pyctl.InputError, match=r"mpc\.csv is damaged"):
        pyctl.load_results(tmp_path / "out")
    assert run(out=tmp_path / "out", report=False)._kept == ["rules", "optimum"]
    assert (tmp_path / "out/mpc.csv").read_bytes() == whole


def test_a_damaged_summary_is_set_aside_with_its_results(run, tmp_path):
    run(out=tmp_path / "out", report=False)
    (tmp_path / "out/summary.json").write_text('{"format": 1, "stu')
    assert len(run(out=tmp_path / "out", only="rules", report=False).kpis) == 1
    assert len(list((tmp_path / "out/earlier/1").glob("*.csv"))) == 3


def test_old_results_are_set_aside_whole_or_not_at_all(run, tmp_path, monkeypatch):
    run(out=tmp_path / "out", report=False)
    before, copy, allowed = sorted((tmp_path / "out").rglob("*")), shutil.copy2, iter(range(2))

    def fill_up(*paths):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")
        copy(*paths)

    monkeypatch.setattr(shutil, "copy2", fill_up)
    with pytest.raises(OSError, match="No space left"):
        run(out=tmp_path / "out", fresh=True)
    assert sorted((tmp_path / "out").rglob("*")) == before


def test_a_controller_that_exits_fails_alone(run, tmp_path):
    with pytest.raises(pyctl.RunError, match=r"own: .*own\.py:4: SystemExit") as failure:
        run(own_controller(tmp_path, "sys.exit()") + 'controllers.last = { kind = "mpc", horizon = "1h" }')
    assert list(failure.value.partial.kpis.index) == ["rules", "mpc", "optimum", "last"]


def test_a_swap_of_the_plant_survives_in_the_resolved_study(run, tmp_path):
    variant = "model Tight extends Room(G = 50); end Tight;"
    text = 'plant.model = "Tight(C = 7e6)"\nmodel.parameters.C = 5e6\nconstraints.warm.weight = 10'
    first = run(text, variant, plant="Room", only="mpc", out=tmp_path / "out", report=False)
    assert pyctl.run(tmp_path / "out/resolved-study.toml", only="mpc").kpis.equals(first.kpis)


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_no_worker_outlives_its_run(study, tmp_path, how):
    path = study(
        "samples = 2\n"
        + own_controller(tmp_path, "pathlib.Path(__file__).with_name('started').touch(); time.sleep(300)")
    )
    command = [
        sys.executable,
        "-m",
        "pyctl",
        "run",
        path,
        "--only",
        "own",
        "--jobs",
        "2",
        "--out",
        tmp_path / "out",
    ]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    while not (tmp_path / "started").exists() and process.poll() is None:
        time.sleep(0.05)
    workers = psutil.Process(process.pid).children(recursive=True)
    process.send_signal(how)
    process.wait()

    def is_alive(worker):
        return worker.is_running() and worker.status() != psutil.STATUS_ZOMBIE

    deadline = time.monotonic() + 60
    while any(map(is_alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert len(workers) >= 2
    assert not any(map(is_alive, workers))
