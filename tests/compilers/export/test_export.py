"""The embedded compiler's FMUs as an importer sees them."""

import math
import re
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
import pytest
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

from pyctl.compilers import build_fmu
from pyctl.plant import Fmu, Plant

ROOM = """parameter Real C(unit = "J/K") = 1e6; parameter Real G(unit = "W/K") = 100; parameter Real tau(unit = "s") = C/G;
input Real Q(unit = "W", start = 500); input Boolean on(start = true); input Integer units(start = 1);
output Real T(unit = "K", displayUnit = "degC", start = 290, fixed = true) "Air <&> \\"wall\\" ø";
output Boolean heating = on; Real root; equation C*der(T) = (if on then units*Q else 0) - G*(T - 280); root^3 + root = T;"""


def room_temperature(time, start=290, steady=285, tau=1e4):
    return steady + (start - steady) * math.exp(-time / tau)


@pytest.fixture
def room(modelica):
    return build_fmu(modelica(ROOM), "embedded")


def test_it_is_valid_and_carries_units(room):
    assert validate_fmu(str(room)) == []
    description = fmpy.read_model_description(room)
    variables = {variable.name: variable for variable in description.modelVariables}
    assert (variables["T"].unit, variables["T"].displayUnit) == ("K", "degC")
    assert variables["tau"].causality == "calculatedParameter"


def test_units_are_defined_in_base_units(modelica):
    names = ["W/(m2.K)", "kWh", "degC", "1", "%", "EUR/kWh", "dB", "occupants"]
    body = "".join(f'Real v{i}(unit = "{name}") = time;' for i, name in enumerate(names))
    fmu = build_fmu(modelica(body), "embedded")
    assert validate_fmu(str(fmu)) == []
    found = {
        unit.name: tuple(getattr(unit.baseUnit, key) for key in ("kg", "m", "s", "K", "factor", "offset"))
        for unit in fmpy.read_model_description(fmu).unitDefinitions
        if unit.baseUnit
    }
    assert found == {
        "W/(m2.K)": (1, 0, -3, -1, 1, 0),
        "kWh": (1, 2, -2, 0, 3.6e6, 0),
        "degC": (0, 0, 0, 1, 1, 273.15),
        "1": (0, 0, 0, 0, 1, 0),
        "%": (0, 0, 0, 0, 0.01, 0),
    }


def test_it_names_its_sources_so_that_another_platform_can_compile_them(room):
    (build,) = fmpy.read_model_description(room).buildConfigurations
    packed = {name for name in zipfile.ZipFile(room).namelist() if name.endswith(".c")}
    assert {f"sources/{name}" for name in build.sourceFileSets[0].sourceFiles} == packed


@pytest.mark.parametrize("kind", ["CoSimulation", "ModelExchange"])
def test_both_kinds_follow_the_closed_form_with_set_values(room, kind):
    values = {"C": 2e6, "T": 300, "units": 2}
    result = fmpy.simulate_fmu(
        room,
        stop_time=36000,
        output_interval=18000,
        fmi_type=kind,
        start_values=values,
        relative_tolerance=1e-9,
        output=["T", "tau", "heating"],
    )
    assert result["T"][-1] == pytest.approx(room_temperature(36000, 300, 290, 2e4), abs=1e-5)
    assert (result["tau"][-1], result["heating"][-1]) == (2e4, True)


def test_a_saved_state_is_restored_even_from_bytes(room, tmp_path):
    description = fmpy.read_model_description(room)
    fmu = fmpy.instantiate_fmu(fmpy.extract(room, tmp_path / "fmu"), description, "CoSimulation")
    reference = [v.valueReference for v in description.modelVariables if v.name == "T"]
    fmu.setupExperiment(startTime=0)
    fmu.enterInitializationMode()
    fmu.exitInitializationMode()
    fmu.doStep(0, 1000)
    saved = fmu.serializeFMUstate(fmu.getFMUstate())
    fmu.doStep(1000, 50000)
    fmu.setFMUstate(fmu.deSerializeFMUstate(saved))
    fmu.doStep(1000, 2000)
    assert fmu.getReal(reference) == pytest.approx([room_temperature(3000)], abs=1e-5)
    fmu.freeInstance()


def test_instances_in_threads_do_not_disturb_each_other(room):
    fmu = Fmu.open(room)

    def trajectory(capacity):
        rows = []
        with Plant(fmu, {"C": capacity}, [], ["T", "root"]) as plant:
            plant.start(0, np.array([]))
            for step in range(1, 300):
                plant.advance(1e4 * step)  # ctypes lets other threads run meanwhile
                rows.append(plant.read().tolist())
        return rows

    capacities = [1e5, 1e6, 1e7, 1e8]
    alone = list(map(trajectory, capacities))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(trajectory, capacities)) == alone


def test_casadis_code_needs_no_memory_but_its_work_arrays(room):
    code = zipfile.ZipFile(room).read("sources/model.c").decode()
    assert set(re.findall(r"_checkout\(void\) \{\s*(.*?)\s*\}", code)) == {"return 0;"}
    assert set(re.findall(r"_incref\(void\) \{\s*(.*?)\s*\}", code)) == {""}
    assert re.findall(r"^ *static (?!const)[^(\n]*[;=]", code, re.MULTILINE) == []


def messages_of(fmu, *, fails):
    messages = []

    def simulate():
        def log(*arguments):
            messages.append(arguments[-1].decode())

        fmpy.simulate_fmu(fmu, stop_time=10, output_interval=10, fmi_type="CoSimulation", logger=log)

    if fails:
        with pytest.raises(FMICallException):
            simulate()
    else:
        simulate()
    return "\n".join(messages)


RAMP = "Real x(start = 0, fixed = true); equation der(x) = 1; "


@pytest.mark.parametrize(
    ("equations", "message"),
    [
        ('assert(x < 4, "x is " + String(x) + ", over 100%s");', "failed at time 4 s: x is 4, over 100%s"),
        ('assert(abs(x - 5) > 1, "only in mid-step");', "time 4 s: only in mid-step"),
        ('assert(x < 4, "pump #r1#");', "pump ##r1##"),  # or it would refer to a variable
        (
            'if time < 6 then assert(x > -1, "no"); else assert(x < 3, "in a branch"); end if;',
            "time 6 s: in a branch",
        ),
    ],
)
def test_an_assertion_stops_the_run_with_its_message(equations, message, modelica):
    assert message in messages_of(build_fmu(modelica(RAMP + equations), "embedded"), fails=True)


def test_a_warning_is_given_once_and_the_run_goes_on(modelica):
    fmu = build_fmu(modelica(RAMP + 'assert(x < 4, "careful", AssertionLevel.warning);'), "embedded")
    assert messages_of(fmu, fails=False).count("careful") == 1


@pytest.mark.parametrize(
    ("derivative", "message"),
    [
        ("if x > 0.5 then -1 else 1", "chattering"),
        ("1 + x^2", "without bound"),
        ("sqrt(4 - time)", r"at time 4 s"),
    ],
)
def test_a_model_without_a_solution_fails_instead_of_giving_a_number(derivative, message, modelica):
    fmu = build_fmu(modelica(f"Real x(start = 0, fixed = true); equation der(x) = {derivative};"), "embedded")
    assert message in messages_of(fmu, fails=True)


def test_a_model_with_events_is_for_co_simulation_only(modelica):
    fmu = build_fmu(modelica("output Real y = if time > 1 then 1 else 0;"), "embedded")
    assert fmpy.read_model_description(fmu).modelExchange is None
    assert validate_fmu(str(fmu)) == []


def test_the_cache_follows_content(modelica):
    first = build_fmu(modelica("Real y = time;"), "embedded")
    written = first.stat().st_mtime_ns
    assert build_fmu(modelica("Real y = 2*time;"), "embedded") != first
    assert build_fmu(modelica("Real y = time;"), "embedded").stat().st_mtime_ns == written


def test_racing_builds_agree_on_one_whole_fmu(modelica):
    (path,) = modelica("Real y = 3*time;").paths
    program = "import sys, pyctl.compilers as c; print(c.build_fmu(c.ModelSource.parse('M', sys.argv[1:]), 'embedded'))"
    builds = [
        subprocess.Popen([sys.executable, "-c", program, path], stdout=subprocess.PIPE, text=True)
        for _ in range(3)
    ]
    (fmu,) = {build.communicate()[0].strip() for build in builds}
    assert zipfile.ZipFile(fmu).testzip() is None


def test_it_builds_without_a_system_compiler(modelica, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    fmu = build_fmu(modelica(ROOM + " // for zig"), "embedded")
    result = fmpy.simulate_fmu(fmu, stop_time=3600, fmi_type="CoSimulation")
    assert result["T"][-1] == pytest.approx(room_temperature(3600), abs=1e-5)


def test_an_input_starts_within_its_limits(modelica):
    fmu = build_fmu(modelica("input Integer stage(min = 1); output Real y = 10*stage;"), "embedded")
    assert fmpy.read_model_description(fmu).modelVariables[0].start == "1"
    assert fmpy.simulate_fmu(fmu, stop_time=1, output_interval=1)["y"][-1] == 10


def test_its_sources_prefix_the_functions_with_the_model_identifier(room):
    identifier = fmpy.read_model_description(room).coSimulation.modelIdentifier
    code = zipfile.ZipFile(room).read("sources/fmi2.c").decode()
    assert f"#define FMI2_FUNCTION_PREFIX {identifier}_\n" in code.partition('#include "fmi2Functions.h"')[0]
