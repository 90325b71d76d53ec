import subprocess
import sys

import pytest

from pyctl.files import cached, damaged_entries

DAMAGES = {
    "cut in half": lambda file: file.write_bytes(file.read_bytes()[: file.stat().st_size // 2]),
    "zeroed": lambda file: file.write_bytes(bytes(file.stat().st_size)),
    "deleted": lambda file: file.unlink(),
}


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PYCTL_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("victim", ["inner/data", ".checksums"])
def test_a_damaged_entry_is_found_and_made_again(damage, victim):
    builds = []

    def fill(folder):
        builds.append(folder)
        (folder / "inner").mkdir()
        (folder / "inner" / "data").write_text("content")

    entry = cached("kind", "a" * 64, fill)
    assert (cached("kind", "a" * 64, fill), len(builds), damaged_entries()) == (entry, 1, [])
    DAMAGES[damage](entry / victim)
    assert damaged_entries() == [entry]
    assert (cached("kind", "a" * 64, fill) / "inner" / "data").read_text() == "content"
    assert (len(builds), damaged_entries()) == (2, [])


def test_a_simulation_survives_damage_to_every_kind_of_entry(cache, modelica):
    source = modelica(
        "output Modelica.Units.SI.Temperature T(start = 300, fixed = true); equation der(T) = 1;"
    )
    command = [sys.executable, "-m", "pyctl", "simulate", "M", "--source", source.paths[0], "--stop", "1"]
    command += ["--set", "T=20 degC"]
    before = subprocess.run(command, capture_output=True, check=True).stdout
    for file in cache.glob("*/*/**/[!.]*"):
        if file.is_file():
            DAMAGES["cut in half"](file)
    assert {"dae", "fmu", "unpacked", "units"} <= {entry.parent.name for entry in damaged_entries()}
    assert subprocess.run(command, capture_output=True, check=True).stdout == before
