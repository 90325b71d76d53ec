"""Choosing, starting and stopping omc. A shell script stands in for it, so these run everywhere."""

import os
import subprocess
import sys
import tempfile
import time

import psutil
import pytest

from pyctl.compilers import build_fmu, chosen_compiler
from pyctl.errors import InputError, RunError

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the stand-in is a shell script")


@pytest.fixture(params=["script", "server"])
def stand_in(request, tmp_path, monkeypatch):
    """Installs a script as omc, to be run in either way, and checks afterwards that no file is left."""
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(temporary))
    monkeypatch.setattr(
        "pyctl.compilers.frontends.openmodelica.session.can_serve", lambda: request.param == "server"
    )

    def install(script):
        (program := tmp_path / "bin" / "omc").parent.mkdir()
        program.write_text(f"#!/bin/sh\n{script}\n")
        program.chmod(0o755)
        monkeypatch.setenv("OPENMODELICAHOME", str(tmp_path))

    yield install
    assert not list(temporary.iterdir())


def test_auto_takes_omc_unless_the_environment_says_otherwise(stand_in, monkeypatch):
    stand_in("")
    assert (chosen_compiler("auto"), chosen_compiler("omc")) == ("embedded", "omc")
    monkeypatch.delenv("PYCTL_COMPILER")
    assert (chosen_compiler("auto"), chosen_compiler("embedded")) == ("omc", "embedded")
    monkeypatch.setenv("PYCTL_COMPILER", "embeded")
    with pytest.raises(InputError, match=r"PYCTL_COMPILER.*Did you mean 'embedded'"):
        chosen_compiler("auto")


def test_without_omc(modelica, monkeypatch, tmp_path):
    for name in ("OPENMODELICAHOME", "PYCTL_COMPILER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert chosen_compiler("auto") == "embedded"
    with pytest.raises(InputError, match="OpenModelica was not found"):
        build_fmu(modelica("Real y = time;"), "omc")


def test_omc_that_dies_is_quoted(stand_in, modelica):
    stand_in("echo libomc is missing >&2; exit 127")
    with pytest.raises(RunError, match=r"(?s)stopped early.*libomc is missing"):
        build_fmu(modelica("Real y = time;"), "omc")


@pytest.mark.parametrize("ending", ["hangs", "exits"])
def test_no_process_is_left(stand_in, modelica, tmp_path, monkeypatch, ending):
    stand_in(f"sleep 600 & echo $! > '{tmp_path}/pid'; {'wait' if ending == 'hangs' else 'exit'}")
    monkeypatch.setenv("PYCTL_OMC_TIME_LIMIT", "5" if ending == "hangs" else "60")
    with pytest.raises(RunError, match="did not finish within 5s" if ending == "hangs" else "stopped early"):
        build_fmu(modelica("Real y = time;"), "omc")
    if (tmp_path / "pid").exists():  # on a busy machine, the time may be up before omc starts
        assert has_ended(int((tmp_path / "pid").read_text()))


def test_no_process_is_left_when_pyctl_is_killed(stand_in, modelica, tmp_path):
    stand_in(f"sleep 600 & echo $! > '{tmp_path}/draft'; mv '{tmp_path}/draft' '{tmp_path}/pid'; wait")
    program = "import sys, pyctl.compilers as c; c.build_fmu(c.ModelSource.parse('M', sys.argv[1:]), 'omc')"
    command = [sys.executable, "-c", program, *modelica("Real y = time;").paths]
    with subprocess.Popen(command, env=os.environ | {"TMPDIR": str(tmp_path)}) as pyctl:
        while pyctl.poll() is None and not (tmp_path / "pid").exists():
            time.sleep(0.05)
        pyctl.kill()
    assert has_ended(int((tmp_path / "pid").read_text()))


def has_ended(pid):
    try:
        process = psutil.Process(pid)
        return not psutil.wait_procs([process], timeout=2)[1] or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
