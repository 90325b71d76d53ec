"""FMUs of independent exporters, of both versions and both kinds, against closed forms."""

import re
import zipfile
from contextlib import chdir
from dataclasses import replace
from math import exp, log
from pathlib import Path

import casadi as ca
import fmpy
import numpy as np
import pytest

import pyctl
from pyctl.compilers import build_fmu
from pyctl.compilers.export.toolchain import compile_library
from pyctl.errors import InputError, RunError
from pyctl.plant import Fmu, Plant


def last(fmu, stop, **values):
    return pyctl.simulate(fmu, stop=stop, step=stop, set=values).iloc[-1]


def test_long_step_of_an_euler_fmu_is_divided(exported):
    row = last(exported("room2"), 7200, heat_u=1.5, stages=2)  # one Euler step would give 50
    assert row.TRoo == pytest.approx(30 - 20 * exp(-2), abs=1e-3)
    assert (row.longest, row.is_warm, row.doubled) == (1, 1, 4)


def test_a_step_of_no_length_changes_nothing(exported):
    with Plant(Fmu.open(exported("room2")), {}, [], ["TRoo"]) as plant:
        plant.start(0, np.array([]))
        plant.advance(0)
        assert plant.read() == [10]


def test_overwrite_acts_only_when_fed_and_not_switched_off(exported):
    room = exported("room2")
    assert Fmu.open(room).unfed([]) == ["stages"]
    assert last(room, 600).TRoo == 10
    assert last(room, 600, heat_u=3).TRoo > 13
    assert last(room, 600, heat_u=3, heat_activate=0).TRoo == 10


def test_closed_loop_under_other_names_and_units(room_study):
    results = pyctl.run(room_study)
    frame = results.trajectory("rules")
    # At rest T = 10 Q and Q = 0.5 (24 - T), in degC and kW.
    assert frame.T_air.iloc[-1] == pytest.approx(293.15, abs=1e-3)
    assert frame.Q.iloc[-1] == pytest.approx(2000, abs=1)
    assert frame.longest.max() == pytest.approx(10)
    assert "TRoo" not in frame
    assert results.summary.runs[0].compiler.startswith("PythonFMU")


def test_controller_with_a_model_runs_a_foreign_plant(room_study, modelica):
    source = modelica(
        """input Real Q(unit = "W", nominal = 1000); output Real T_air(unit = "K", start = 283.15, fixed = true);
        equation 3600*der(T_air) = 0.01*Q - (T_air - 273.15);"""
    )
    band = {"kind": "band", "variable": "T_air", "around": "21 degC", "width": "1 K", "weight": 1000}
    changes = {
        "model": {"model": "M", "sources": [str(source.paths[0])]},
        "costs.comfort": band,
        "controllers.mpc": {"kind": "mpc", "horizon": "1h"},
        "time.duration": "2h",
    }
    frame = pyctl.run(room_study, only="mpc", set=changes).trajectory("mpc")
    assert frame.T_air.iloc[len(frame) // 2] == pytest.approx(293.15, abs=0.1)  # the cheap edge of the band


@pytest.mark.parametrize(
    ("alias", "message"),
    [
        ("TRo", "Did you mean 'TRoo'"),
        ("tau", "is a parameter"),
        ("heat_u", "is called Q already"),
        ({"name": "TRoo", "unit": "K"}, "fmu_unit"),
        ({"name": "TRoo", "fmu_unit": "degC", "unit": "W"}, "cannot be converted"),
        ({"name": "TRoo", "fmu_unit": "furlongs of heat"}, "not a known unit"),
        ({"name": "doubled", "fmu_unit": "kW", "unit": "W"}, "Integer"),
    ],
)
def test_wrong_alias_is_refused(room_study, alias, message):
    with pytest.raises(InputError, match=message):
        pyctl.run(room_study, set={"plant.variables.other": alias})


def test_fmu_with_a_fixed_step_gets_that_step_only(exported, altered):
    def fix_step(entries):
        text = re.sub(
            r'(VariableCommunicationStepSize=")true', r"\1false", entries["modelDescription.xml"].decode()
        )
        text = text.replace("<ModelVariables>", '<DefaultExperiment stepSize="900"/><ModelVariables>')
        return entries | {"modelDescription.xml": text}

    with Plant(Fmu.open(altered(exported("room2"), fix_step)), {}, ["heat_u"], ["TRoo"]) as plant:
        plant.start(0, np.array([3.0]))
        for time, expected in [(300, 10), (900, 15), (1200, 15)]:
            plant.advance(time)
            assert plant.read() == [expected]
        with pytest.raises(InputError, match="steps of exactly 900 s"):
            plant.set_inputs(np.array([1.0]))


def test_fmi3_arrays_integers_and_booleans(exported):
    row = last(exported("tanks3"), 10, pumps=3, **{"inflow[2]": 5})
    assert row.tolist() == pytest.approx([30, 150])  # the first inflow keeps its start value
    assert last(exported("tanks3"), 10, is_open=0).tolist() == [0, 0]


def test_request_to_end_is_reported(exported):
    with pytest.raises(RunError, match=r"after time 50\d s.*asked to end"):
        last(exported("tanks3"), 600)


def test_state_and_time_events_within_one_long_step(exported):
    row = last(exported("thermostat3"), 10)
    switches, since = divmod(10 - log(3), log(2))  # from 1 to 2 and back, each way in log 2
    assert (row.switches, row.ticks) == (switches + 1, 4)
    assert row["T"] == pytest.approx(3 - 2 * exp(-since) if switches % 2 else 2 * exp(-since), abs=1e-4)


def test_changed_input_is_an_event(exported):
    with Plant(Fmu.open(exported("thermostat3")), {}, ["upper", "lower"], ["switches", "T"]) as plant:
        plant.start(0, np.array([2.0, 0.0]))
        plant.advance(log(1.5))
        plant.set_inputs(np.array([0.5, 0.0]))
        assert plant.read() == pytest.approx([1, 1], abs=1e-5)
        plant.advance(log(1.5) + 1)
        assert plant.read() == pytest.approx([1, exp(-1)], abs=1e-5)


def test_chatter_is_reported(exported, monkeypatch):
    monkeypatch.setattr("pyctl.plant.exchange._STALL", 300)
    with pytest.raises(RunError, match="chatter"):
        last(exported("thermostat3"), 2, lower=2)


def test_fmi3_model_exchange_of_casadi(tmp_path):
    dae = ca.DaeBuilder("lag")
    u, x = dae.add("u", "input"), dae.add("x", "output", {"start": 1, "initial": "exact"})
    dae.eq(dae.der(x), 1000 * (u - x) ** 3)
    with chdir(tmp_path):
        files = dae.export_fmu({"no_warning": True})
    library = tmp_path / f"lag{fmpy.sharedLibraryExtension}"
    compile_library([Path(name) for name in map(tmp_path.joinpath, files) if name.suffix == ".c"], library)
    with zipfile.ZipFile(tmp_path / "lag.fmu", "w") as archive:
        archive.write(tmp_path / "modelDescription.xml", "modelDescription.xml")
        archive.write(library, f"binaries/{fmpy.platform_tuple}/{library.name}")
    assert last(tmp_path / "lag.fmu", 4, u=3).x == pytest.approx(3 - (0.25 + 8000) ** -0.5, abs=1e-5)


def test_fmi2_model_exchange_of_a_stiff_model(modelica):
    source = modelica(
        """input Real u; parameter Real k = 1; Real fast(start = 0, fixed = true); output Real y(start = 0, fixed = true);
        equation der(fast) = 1e6*(u - fast); der(y) = k*(fast - y);"""
    )
    fmu = replace(Fmu.open(build_fmu(source)), interface="model-exchange")
    with Plant(fmu, {"k": 1e-4}, ["u"], ["y"]) as plant:
        plant.start(-1e4, np.array([1.0]))
        plant.advance(0)
        plant.set_inputs(np.array([0.0]))
        plant.advance(2e4)
        assert plant.read() == pytest.approx([(1 - exp(-1)) * exp(-2)], abs=1e-5)
