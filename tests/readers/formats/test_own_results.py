"""pyctl reads its own CSV files with their own convention of time."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import pyctl
from pyctl.cli import main
from pyctl.readers import read_table

STORED = Path(__file__).parents[2] / "format_1" / "results" / "mpc_heaters=1.csv"
EXCITE = """
plant = { model = "Room", sources = ["plants.mo"] }
time = { start = 2025-01-01T00:00:00, zone = "Europe/Oslo", duration = "2d", step = "1h" }
signals.T_out = "0 degC"
controls.Q = { max = 4000 }
sensors.T = { noise = "1e-6 K" }
controllers.excite.kind = "rules"
controllers.excite.laws.Q = { kind = "schedule", daily = { "01:00" = 4000, "03:00" = 0, "06:00" = 3000, "15:00" = 500 } }
# [time]
"""


def fitted(folder, inputs, readings, column, step="1h", **more):
    (path := folder / "identify.toml").write_text(f"""
        starts = 1
        plant = {{ model = "Room", sources = ["plants.mo"], parameters = {{ C = 1e6, G = 50 }} }}
        time = {{ start = 2025-01-01T00:00:00, zone = "Europe/Oslo", duration = "2d", step = "{step}" }}
        signals = {{ Q = {{ file = '{inputs}', column = "Q" }}, T_out = "0 degC" }}
        measured.T = {{ file = '{readings}', column = "{column}", unit = "K" }}
        fit = {{ C = {{ min = 1e5, max = 1e8 }}, G = {{ min = 10, max = 1000 }} }}
    """)
    return pyctl.identify(path).parameters.value.tolist()


@pytest.mark.parametrize(("interval", "step"), [("1h", "1h"), ("20min", "1h"), ("20min", "20min")])
def test_a_run_is_identified_from_its_own_result(study, tmp_path, interval, step):
    pyctl.run(study(EXCITE), set={"time.output_interval": interval}, out=tmp_path / "run")
    result = tmp_path / "run" / "excite.csv"
    alone = shutil.copy(result, tmp_path)
    for file, column in [(result, "T"), (result, "T.measured"), (alone, "T")]:
        assert fitted(tmp_path, file, file, column, step) == pytest.approx([3.6e6, 100], rel=1e-4)


def test_a_result_replays_and_so_does_a_simulation(study, tmp_path):
    run = pyctl.run(study(EXCITE), out=tmp_path / "run").trajectory("excite")
    result, again = tmp_path / "run" / "excite.csv", tmp_path / "again.csv"
    options = ["--stop", "2d", "--step", "15min", "--inputs", result, "--out", again]
    with pytest.raises(SystemExit, match="0"):
        main(["simulate", "Room", "--source", str(tmp_path / "plants.mo"), *map(str, options)])
    assert pd.read_csv(again)["T"].tolist() == pytest.approx(run["T"].tolist(), abs=1e-4)
    assert fitted(tmp_path, result, again, "T") == pytest.approx([3.6e6, 100], rel=1e-4)


def test_a_result_of_the_first_format(edges):
    table, stored = read_table(STORED, ["Q", "T"]), pd.read_csv(STORED)
    heat, air = table.columns.values()
    assert table.edges[:3].tolist() == edges("2024-01-09T23", 15, 15)
    assert (heat.values[0], heat.instantaneous) == (stored["Q [W]"][1], False)
    assert (air.initial, air.values[0], air.instantaneous, table.at_end) == (*stored["T [K]"][:2], True, True)
