import subprocess
import sys
import zipfile
from functools import cache
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def exported(tmp_path_factory):
    """The FMU that PythonFMU or PythonFMU3 makes of a script in exported/."""

    @cache
    def export(name):
        folder, script = tmp_path_factory.mktemp(name), Path(__file__).parent / "exported" / f"{name}.py"
        exporter = "pythonfmu3" if name.endswith("3") else "pythonfmu"
        subprocess.run(
            [sys.executable, "-B", "-m", exporter, "build", "-f", script, "-d", folder], check=True
        )
        return next(folder.glob("*.fmu"))

    return export


@pytest.fixture
def altered(tmp_path):
    """A copy of an FMU, after `change` has had its dict of entries."""

    def alter(fmu, change):
        with zipfile.ZipFile(fmu) as archive:
            entries = {name: archive.read(name) for name in archive.namelist()}
        with zipfile.ZipFile(copy := tmp_path / "altered.fmu", "w") as archive:
            for name, data in change(entries).items():
                archive.writestr(name, data)
        return copy

    return alter


@pytest.fixture
def room_study(tmp_path, exported):
    """A proportional controller on the room of PythonFMU, in kelvin and watts under other names."""
    path = tmp_path / "study.toml"
    path.write_text(f"""
        [plant]
        fmu = '{exported("room2")}'
        substep = "10s"
        variables.T_air = {{ name = "TRoo", fmu_unit = "degC", unit = "K" }}
        variables.Q = {{ name = "heat_u", fmu_unit = "kW", unit = "W" }}
        [time]
        duration = "8h"
        step = "10min"
        [signals]
        stages = {{ daily = {{ "00:00" = 1 }} }}
        [controls]
        Q = {{ min = 0, max = "5 kW" }}
        [costs]
        energy = {{ kind = "energy", power = "Q", price = "1 EUR/kWh" }}
        [controllers.rules]
        kind = "rules"
        laws.Q = {{ kind = "pi", measured = "T_air", setpoint = "24 degC", gain = 500 }}
    """)
    return path
