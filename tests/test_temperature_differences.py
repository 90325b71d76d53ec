"""A difference of temperatures takes no offset, wherever a user gives or sees one."""

import pytest

import pyctl
from pyctl.compilers import build_fmu, load_dae
from pyctl.compilers.frontends.openmodelica import find_omc
from pyctl.errors import InputError
from pyctl.plant import Fmu

COIL = """
model Coil
  import Modelica.Units.SI;
  parameter SI.TemperatureDifference dT_rated = 10;
  input SI.TemperatureDifference lift;
  input SI.TemperatureDifference boost(displayUnit = "degC");
  output SI.TemperatureDifference dT(displayUnit = "degC", start = 0, fixed = true);
  output SI.Power Q = 4180*dT_rated;
equation
  60*der(dT) = lift + boost + dT_rated - dT;
end Coil;
"""
STUDY = """
plant = { model = "Coil", sources = ["plants.mo"], parameters.dT_rated = "5 degC" }
time = { duration = "4h", step = "1h" }
signals.lift = { daily = { "00:00" = "2 degC", "02:00" = "3 K" } }
signals.least = "12 degC"
controls.boost = { min = "1 degC", max = "9 degC" }
costs.effort = { kind = "integral", variable = "boost", price = "1 EUR/(K.h)" }
kpis.mean = { kind = "mean", variable = "lift", unit = "degC" }
kpis.peak = { kind = "peak", variable = "lift", unit = "degF" }
controllers.rules = { kind = "rules", laws.boost = { kind = "follow", value = "least" } }
controllers.daily = { kind = "rules", laws.boost = { kind = "schedule", daily = { "00:00" = "4 degC" } } }
controllers.optimum.kind = "optimum"
"""
ROUTES = [
    "embedded",
    pytest.param("omc", marks=pytest.mark.skipif(not find_omc(), reason="omc is not installed")),
]


@pytest.mark.parametrize("compiler", ROUTES)
def test_declarations_that_make_a_difference(modelica, compiler):
    source = modelica(
        """extends Base(redeclare Rise swapped);
        Rise parts[2];
        parameter Real plain(unit = "K") = 300, marked(unit = "K") = 1 annotation(absoluteValue = false);
        parameter Modelica.Units.SI.Temperature T = 300;
        output Real y = plain + marked + T + swapped.value + parts[1].value + parts[2].value;""",
        before="""type Spread = Modelica.Units.SI.TemperatureDifference(min = 0);
        partial model Level end Level;
        model Rise extends Level; parameter Spread value = 1; end Rise;
        model Base replaceable Level swapped; end Base;""",
    )
    for variables in (load_dae(source).variables, Fmu.open(build_fmu(source, compiler)).variables):
        found = {name for name, variable in variables.items() if variable.is_difference}
        assert found == {"marked", "swapped.value", "parts[1].value", "parts[2].value"}


def test_set_on_the_command_line(study):
    sources = study(modelica=COIL).with_name("plants.mo")
    frame = pyctl.simulate("Coil", sources=sources, stop=3600, set={"dT_rated": "5 degC", "lift": "9 degF"})
    assert frame.iloc[-1].to_dict() == pytest.approx({"Q": 20_900, "dT": 10})


def test_signals_controls_kpis_and_reports(study, tmp_path):
    path = study("# [time]\n" + STUDY, COIL)
    results = pyctl.run(path, out=tmp_path / "out")
    ends = {name: results.trajectory(name).dT.iloc[-1] for name in ("rules", "daily", "optimum")}
    assert ends == pytest.approx({"rules": 3 + 9 + 5, "daily": 3 + 4 + 5, "optimum": 3 + 1 + 5}, abs=1e-3)
    assert results.kpis.loc["rules", ["mean", "peak"]].tolist() == pytest.approx([2.5, 5.4])
    assert results.summary.runs[0].columns["dT"].converted(17, "degC") == 17


def test_fit(study, tmp_path):
    study(modelica=COIL)
    (tmp_path / "log.csv").write_text("time [h],dT [degC]\n1,7\n2,7\n3,7\n4,7\n")
    (path := tmp_path / "fit.toml").write_text("""
        starts = 1
        plant = { model = "Coil", sources = ["plants.mo"] }
        time = { duration = "3h", step = "1h", model_start = "1h", lead_in = "1h" }
        signals = { lift = "1 degC", boost = "2 degC" }
        measured.dT = { file = "log.csv" }
        fit.dT_rated = { min = "1 degC", max = "20 degC" }
    """)
    found = pyctl.identify(path)
    assert found.parameters.value["dT_rated"] == pytest.approx(4, abs=1e-3)
    assert found.series["dT measured"].tolist() == pytest.approx([7, 7, 7])


def test_unmarked_parameter_that_looks_like_a_difference_is_refused(modelica):
    source = modelica('parameter Real dT(unit = "K") = 10; output Real y = dT;')
    with pytest.raises(InputError, match=r"Write '5 K' if it is, or else '278\.15 K'"):
        pyctl.simulate("M", sources=source.paths, stop=1, set={"dT": "5 degC"})
