"""Libraries on MODELICAPATH and among the sources, with a small stand-in for the standard library."""

import math

import numpy as np
import pytest

from pyctl.compilers import load_dae
from pyctl.compilers.modelica.sources import ModelSource, standard_subset
from pyctl.errors import InputError

FILES = {
    "Complex.mo": "within ; record Complex Real re, im; end Complex;",
    "ModelicaServices/package.mo": "package ModelicaServices constant Real eps = 0.25; end ModelicaServices;",
    "Modelica/package.mo": "package Modelica end Modelica;",
    "Modelica/Units.mo": """within Modelica; package Units
        package SI type Time = Real(unit = "s"); record Phasor = Complex; end SI; end Units;""",
    "Modelica/Constants.mo": """within Modelica; package Constants
        constant Real pi = 2*Math.asin(1), eps = ModelicaServices.eps; end Constants;""",
    "Modelica/Math.mo": """within Modelica; package Math
        function asin input Real u; output Real y; external "builtin" y = asin(u); end asin; end Math;""",
    "Modelica/Gases/package.mo": """within Modelica; package Gases
        package Air constant Real cp = 1; end Air; end Gases;""",
    "Modelica/Gases/CO.mo": "within Modelica.Gases; package CO extends Air(cp = 2); end CO;",
    "Modelica/Broken.mo": "within Modelica; model Broken Real x( end Broken;",
    "Modelica/Blocks/package.mo": """within Modelica; package Blocks
        import Modelica.Units.SI; annotation(choices(choice = Gases.CO)); end Blocks;""",
    "Modelica/Blocks/Lag.mo": """within Modelica.Blocks; model Lag
        parameter SI.Time CO = 1; Real x(start = Constants.pi + Constants.eps, fixed = true);
        equation CO*der(x) = -x; end Lag;""",
    "Modelica/Blocks/Gas.mo": "within Modelica.Blocks; model Gas Real y = Gases.CO.cp*time; end Gas;",
}
LAG = "Modelica.Blocks.Lag lag;"


def write_library(folder, version=""):
    for name, text in FILES.items():
        top, slash, rest = name.partition("/")
        path = folder / (f"{top}{version}/{rest}" if slash else top.replace(".mo", f"{version}.mo"))
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return folder


@pytest.fixture
def installed(tmp_path, monkeypatch):
    monkeypatch.setenv("MODELICAPATH", str(write_library(tmp_path / "libraries")))


def first_state(source):
    return load_dae(source).initial_values(0, np.zeros(0))[0][0]


@pytest.mark.parametrize("version", ["", " 4.1.0+maint.om"])
def test_what_a_model_does_not_use_is_not_judged(version, modelica, tmp_path, monkeypatch):
    monkeypatch.setenv("MODELICAPATH", str(write_library(tmp_path / "libraries", version)))
    assert first_state(modelica(LAG)) == pytest.approx(math.pi + 0.25)


@pytest.mark.parametrize("named", ["", "Modelica"])
def test_the_standard_library_can_be_a_source(named, modelica, tmp_path):
    paths = (*modelica(LAG).paths, write_library(tmp_path / "libraries") / named)
    assert first_state(ModelSource("M", paths)) == pytest.approx(math.pi + 0.25)


@pytest.mark.parametrize(
    "body",
    [
        "Modelica.Blocks.Gas gas;",
        "import Modelica.Gases.*; Real y = CO.cp*time;",
        "import G = Modelica.Gases; Real y = G.CO.cp*time;",
        "package Medium = Modelica.Gases.CO; Real y = Medium.cp*time;",
        "package All = Modelica.Gases; Real y = All.CO.cp*time;",
        "Real y = if time > 1 then .Modelica.Gases.CO.cp else 0;",
    ],
)
def test_a_pitfall_in_what_it_uses_is_refused(body, modelica, installed):
    with pytest.raises(InputError, match=r"Modelica\.Gases\.CO, which modifies what it extends"):
        load_dae(modelica(body))


def test_the_subset_is_kept_where_it_is_enough(modelica, installed):
    small = modelica("import Modelica.Units.SI; SI.Time t = Modelica.Constants.pi*time;")
    for source in (small, ModelSource("EnergyPlants.Plants.HeatedBuilding")):
        assert [root.path for root in source.roots if root.name == "Modelica"] == [standard_subset()]


def test_a_library_of_one_class_is_found(modelica, installed):
    body = "parameter Complex z(re = 1, im = 2); Real x(start = z.im, fixed = true); equation der(x) = 0;"
    assert first_state(modelica(body)) == 2


@pytest.mark.parametrize(
    ("declaration", "message"),
    [
        (
            "Modelica.Thermal.HeatPort_a port;",
            r"M.mo:2: 'Modelica.Thermal.HeatPort_a' .*pyctl download.*MODELICAPATH",
        ),
        ("import Modelica.Thermal; extends Thermal.OnePort;", r"Modelica.Thermal.*pyctl download"),
        ("Buildings.Port port;", r"M.mo:2: 'Buildings.Port' is not declared.*MODELICAPATH"),
        ("EnergyPlants.Interfaces.HeatPrt port;", r"Interfaces has no HeatPrt. Did you mean 'HeatPort'"),
    ],
)
def test_a_missing_class_is_named_and_not_its_variable(declaration, message, modelica):
    with pytest.raises(InputError, match=message):
        load_dae(modelica(f"{declaration}\nequation der(port.T) = 1;"))


def test_only_the_users_models_are_offered_for_an_unknown_one(modelica):
    with pytest.raises(InputError, match=r"Choose from: M\. .*`sources`"):
        load_dae(ModelSource("HeatPumpHouse", modelica("Modelica.Units.SI.Time t = time;").paths))


def test_a_class_that_is_defined_twice_in_a_package_is_refused(tmp_path):
    (tmp_path / "package.mo").write_text("package P model A end A; end P;")
    (tmp_path / "A.mo").write_text("within P; model A end A;")
    with pytest.raises(InputError, match=r"P\.A is also defined"):
        load_dae(ModelSource("P.A", (tmp_path,)))


@pytest.mark.parametrize(
    ("uses", "expected"), [("", 10), ("9.1.0", 9), ("2.0", 2), ("10.0.0", 10), ("7", 10)]
)
def test_a_library_has_the_version_in_uses_or_else_the_highest(
    uses, expected, modelica, tmp_path, monkeypatch
):
    for folder, version in [("Lib 10.0.0", "10.0.0"), ("Lib 9.1.0", "9.1.0"), ("Lib", "2.0.0")]:
        (tmp_path / "libs" / folder).mkdir(parents=True)
        (tmp_path / "libs" / folder / "package.mo").write_text(
            f"package Lib constant Real k = {version.partition('.')[0]};\n"
            f'annotation(uses(Other(version = "99")), version = "{version}"); end Lib;'
        )
    monkeypatch.setenv("MODELICAPATH", str(tmp_path / "libs"))
    annotation = f'annotation(uses(Other(version = "10.0.0"), Lib(version = "{uses}")));' if uses else ""
    source = modelica(f"Real x(start = Lib.k, fixed = true); equation der(x) = 0; {annotation}")
    assert first_state(source) == expected


@pytest.mark.parametrize(
    ("text", "is_loaded"),
    [
        ('Real y = time "unlike Complex"; // see Complex', False),
        ('parameter String file = "modelica://Complex/table.txt";', True),
        ('Real y = time "//"; Complex z;', True),
    ],
)
def test_a_library_that_only_the_documentation_names_is_not_loaded(text, is_loaded, modelica, installed):
    assert ("Complex" in [root.name for root in modelica(text).roots]) == is_loaded
