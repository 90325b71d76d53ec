import json
from pathlib import Path

import pytest

import pyctl
from pyctl.cli import main
from pyctl.study.document import Document

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples" / "identification"
STUDY = """
extends = "fit/plant.toml"
time = { duration = "100d", step = "5d" }
signals.T_out = "0 degC"
controls.Q = {}
controllers.rules = { kind = "rules", laws.Q = { kind = "follow", value = "2 kW" } }
"""


def test_a_study_runs_the_plant_that_the_command_writes(room, truth, tmp_path, capsys):
    file = room(0, more='T_wall = { min = "0 degC", max = "30 degC", guess = "5 degC" }')
    with pytest.raises(SystemExit, match="0"):
        main(["identify", str(file), "--set", "description=<b>", "--out", str(tmp_path / "fit")])
    assert "CV(RMSE)" in capsys.readouterr().out
    assert "&lt;b&gt;" in (tmp_path / "fit" / "report.html").read_text()
    summary = json.loads((tmp_path / "fit" / "identification.json").read_text())
    assert summary["parameters"][-1]["value"] == pytest.approx(288.15, abs=1e-3)
    assert list(Document.load(tmp_path / "fit" / "model.toml").table["model"]["parameters"]) == list(
        truth.index
    )

    (tmp_path / "study.toml").write_text(STUDY)
    steady = pyctl.run(tmp_path / "study.toml").trajectory("rules").T_air.iloc[-1]
    assert steady - 273.15 == pytest.approx(2000 / truth.G_in + 2000 / truth.G_out, rel=1e-4)


def test_a_strangers_folder_is_left_alone(room, tmp_path):
    with pytest.raises(pyctl.InputError, match="did not write"):
        pyctl.identify(room(), out=tmp_path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fit.G_inn": {"min": 1, "max": 2}}, "Did you mean 'G_in'"),
        ({"fit.G_sum": {"min": 1, "max": 2}}, "cannot be fitted"),
        ({"fit.G_in.max": 1}, "`min` must be below `max`"),
        ({"fit.G_in.guess": 1}, "must lie between"),
        ({"fit.G_in.max": "3 kW"}, "cannot be converted"),
        ({"signals.Q": False}, "Nothing feeds the model's input Q"),
        ({"signals.T_air": 3}, r"goes under \[measured\]"),
        ({"time.output_interval": "1h"}, "unknown key"),
        ({"time.held_out": "10d"}, "shorter than `duration`"),
        ({"time.duration": "4h"}, "4 measurements for 4 parameters"),
        ({"time.duration": "11d"}, "ends at"),
        ({"horizon": "90min"}, "whole number of steps"),
        ({"horizon": "10d"}, "shorter than the data"),
        ({"horizon": "1d", "measured.T_air.mean": True}, "only means are measured"),
        ({"time.step": "30min", "measured.T_air.mean": True}, "means over 1h"),
        ({"stages.a.parameters": ["G_in"]}, "No stage fits C_air, C_wall, G_out"),
        ({"stages.a.parameters": ["idle"]}, r"not listed under \[fit\]"),
    ],
)
def test_refusals(room, changes, message):
    with pytest.raises(pyctl.InputError, match=message):
        pyctl.identify(room(), set=changes)


def test_a_model_that_never_runs_is_a_failed_run(room):
    with pytest.raises(pyctl.RunError, match="cannot be simulated from any start"):
        pyctl.identify(room(), set={"fit.C_air": False, "plant.parameters.C_air": 0})


def test_the_ground_of_the_linz_response_test(shared, monkeypatch):
    monkeypatch.setenv("PYCTL_DATA", str(shared / "data"))
    found = pyctl.identify(EXAMPLES / "response-test.toml", set={"starts": 1}).parameters.value
    assert found["borehole.conductivity"] == pytest.approx(2.21, rel=0.05)
    assert found["borehole.R_borehole"] == pytest.approx(0.110, rel=0.05)


@pytest.mark.parametrize("held_out", ["7d", "10d", "14d"])
def test_the_occupied_building_is_predicted_better_than_by_persistence(shared, monkeypatch, held_out):
    monkeypatch.setenv("PYCTL_DATA", str(shared / "data"))
    result = pyctl.identify(EXAMPLES / "occupied-building.toml", set={"starts": 1, "time.held_out": held_out})
    rmse = result.scores.rmse["T_air"]["held out"]
    assert rmse["prediction"] < rmse["persistence"]


def test_readings_stand_at_their_stamps_also_where_the_file_says_that_these_end_the_rows(tmp_path):
    (tmp_path / "M.mo").write_text("model M parameter Real k = 1; output Real y = k*time/3600; end M;")
    rows = "".join(f"2001-01-01 {hour:02}:00,{2 * hour}\n" for hour in range(1, 12))
    (tmp_path / "y.csv").write_text(f"period_end,y\n{rows}")
    (tmp_path / "m.toml").write_text(
        'plant = { model = "M", sources = ["M.mo"] }\ntime = { duration = "10h", step = "1h" }\n'
        'starts = 1\nmeasured.y.file = "y.csv"\nfit.k = { min = 0.5, max = 5 }'
    )
    assert pyctl.identify(tmp_path / "m.toml").parameters.value["k"] == pytest.approx(2, rel=1e-5)
