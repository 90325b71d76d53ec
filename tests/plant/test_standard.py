"""What the FMI standard asks of an importer."""

import re

import numpy as np
import pandas as pd
import pytest

import pyctl
from pyctl.errors import InputError, RunError
from pyctl.plant import Fmu, Plant

XML = "modelDescription.xml"


@pytest.fixture
def described(exported, altered):
    """An exported FMU, with one pattern of its description replaced."""

    def change(name, pattern, text):
        def replaced(entries):
            new, count = re.subn(pattern, text, entries[XML].decode(), count=1)
            assert count
            return entries | {XML: new}

        return altered(exported(name), replaced)

    return change


@pytest.fixture
def once_only(described, monkeypatch):
    monkeypatch.delenv("STRICT_INSTANCES", raising=False)
    return described("strict2", '(OncePerProcess=")false', r"\1true")


def test_no_output_is_read_between_an_input_and_the_next_step(exported, tmp_path, monkeypatch):
    monkeypatch.setenv("STRICT_INSTANCES", "")
    inputs = pd.DataFrame({"u": [1.0, 3.0, 2.0]}, [0, 1, 2])
    frame = pyctl.simulate(exported("strict2"), stop=3, step=1, inputs=inputs)
    assert frame.total.tolist() == pytest.approx([0, 1, 4, 6])

    (study := tmp_path / "study.toml").write_text(f"""
        plant = {{ fmu = '{exported("strict2")}' }}
        time = {{ duration = 3, step = 1, output_interval = 1 }}
        controls.u = {{ min = 0, max = 9, start = 1 }}
        controllers.rules = {{ kind = "rules", laws.u = {{ kind = "curve", input = "total", points = [[0, 2], [7, 9]] }} }}
    """)
    assert pyctl.run(study).trajectory("rules").total.tolist() == pytest.approx([0, 2, 6, 14])


def test_each_instance_of_a_once_only_fmu_has_a_new_process(once_only):
    for _ in range(2):
        last = pyctl.simulate(once_only, stop=2, step=1, set={"u": 3}).iloc[-1]
        assert last.tolist() == pytest.approx([6, 1])
    fmu = Fmu.open(once_only)
    with Plant(fmu, {}, [], ["instances"]) as one, Plant(fmu, {}, [], ["instances"]) as other:
        for plant in (one, other):
            plant.start(0, np.array([]))
        assert [*one.read(), *other.read()] == [1, 1]


@pytest.mark.parametrize(("u", "message"), [(-1, "stopped after time 0 s"), (13, "crashed")])
def test_failure_in_another_process_is_reported(once_only, u, message):
    with pytest.raises(RunError, match=message):
        pyctl.simulate(once_only, stop=2, step=1, set={"u": u})
    assert pyctl.simulate(once_only, stop=2, step=1, set={"u": 1}).total.iloc[-1] == pytest.approx(2)


def test_an_input_with_an_alias_is_one_input(described, tmp_path):
    fmu = described("tanks3", r'(<(\w+) name="pumps"[^>]*?)/>', r'\1><Alias name="running"/></\2>')
    (study := tmp_path / "study.toml").write_text(f"""
        plant = {{ fmu = '{fmu}' }}
        time = {{ duration = 10, step = 10 }}
        signals = {{ "inflow[1]" = 1, "inflow[2]" = 5, is_open = 1 }}
        report.plots = [["level[2]"]]
        controllers.rules.kind = "rules"
    """)

    def run(name, **more):
        feed = {
            f"controls.{name}": {"min": 0, "max": 5},
            f"controllers.rules.laws.{name}": {"kind": "follow", "value": 3},
        }
        return pyctl.run(study, set=feed | more).trajectory("rules")["level[2]"].iloc[-1]

    assert [run("pumps"), run("running")] == pytest.approx([150, 150])
    with pytest.raises(InputError, match="pumps and running are one input"):
        run("pumps", **{"signals.running": 1})


@pytest.mark.parametrize(
    ("name", "pattern", "variable"),
    [
        ("room2", r'(name="heat_u"[^>]*>\s*<Real)', "heat_u"),
        ("thermostat3", '(<Float64 name="upper")', "upper"),
    ],
)
def test_relative_quantity_on_a_variable(described, name, pattern, variable):
    fmu = Fmu.open(described(name, pattern, r'\1 unit="K" relativeQuantity="true"'))
    assert fmu.variables[variable].checked("1 degC") == 1
