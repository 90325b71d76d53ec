"""OpenModelica as a front end. Only the first two tests run without it."""

import json

import pytest

import pyctl
from pyctl.compilers import build_fmu, load_dae
from pyctl.compilers.dae import UnsupportedModel
from pyctl.compilers.frontends.openmodelica import find_omc
from pyctl.compilers.frontends.openmodelica.mending import mended
from pyctl.compilers.modelica.sources import ModelSource
from pyctl.errors import InputError
from tests.compilers.cases import CASES
from tests.compilers.frontends.base_modelica.test_read import at, document, lowered
from tests.compilers.test_language import y_after_one_step

needs_omc = pytest.mark.skipif(find_omc() is None, reason="OpenModelica (omc) is not installed")
NORM = "function f input Real a[:]; output Real y; algorithm y := {}; end f;\n"


@pytest.fixture(autouse=True)
def by_omc(monkeypatch):
    monkeypatch.setenv("PYCTL_FRONT_END", "omc")


def test_a_product_that_may_be_element_wise_is_settled_by_sizes_or_refused(modelica):
    function = "  function 'M.f'\n input Real[:] 'a'; output Real 'y'; algorithm 'y' := 2.0 * max('a' * 'a');\n  end 'M.f';"
    text = document("Real 'y' = 'M.f'({3.0, time});", function)

    def marked(formula):
        source = modelica("Real y = f({3, time});", NORM.format(formula))
        return mended(text, source.classes, "M")

    assert at(lowered(marked("2*(a*a)")), ["y"], 4) == [50]
    with pytest.raises(UnsupportedModel, match=r"like a matrix product.*for i in"):
        lowered(marked("2*max(a.*a)"))
    text = text.replace(
        "algorithm 'y' := 2.0 * max('a' * 'a')", "Real[2] 'b'; algorithm 'b' := 'a' * 'a'; 'y' := 'b'[2]"
    )
    assert at(lowered(marked("sum(a.*a)")), ["y"], 4) == [16]


def test_the_modifiers_of_a_functions_record_are_restored_or_missed_aloud(modelica):
    flat = """  function 'f'\n    input Real 'x';\n    output Real 'y';\n    'R' 'r';
  algorithm\n    'y' := 'r'.'a';\n  end 'f';
    record 'R' Real 'a' = 1.0; end 'R';"""
    text = document("Real 'y' = 'f'(time);", flat)

    def from_source(value):
        function = (
            f"function f input Real x; output Real y; protected R r(a = {value}); algorithm y := r.a; end f;"
        )
        return lowered(mended(text, modelica("Real y = f(time);", function).classes, "M"))

    assert at(from_source("{2, 1}*{x, 1}"), ["y"], 3) == [7]
    with pytest.raises(InputError, match="without a value"):
        from_source("sin(x)")


@needs_omc
@pytest.mark.parametrize("case", CASES)
def test_language_feature(case, modelica):
    body, expected, *before = CASES[case]
    assert y_after_one_step(modelica(body, *before)) == pytest.approx(expected, rel=1e-5)


@needs_omc
def test_auto_falls_back_on_omc_and_a_flat_file_needs_none(modelica, tmp_path, monkeypatch):
    before = "package A constant Real c = 1; end A; package B extends A(c = 2); end B;\n"
    source = modelica("parameter Real k = 3; output Real y = k*(A.c + 10*B.c);", before)
    monkeypatch.setenv("PYCTL_FRONT_END", "auto")
    assert y_after_one_step(source) == 63
    (flat,) = pyctl.build("M", sources=source.paths, flat=True, out=tmp_path)
    with pytest.raises(UnsupportedModel, match="OpenModelica can flatten it"):
        pyctl.inspect("M", sources=source.paths, front_end="rumoca")
    monkeypatch.setattr("pyctl.compilers.frontends.openmodelica.find_omc", lambda: None)
    assert pyctl.simulate("M", sources=flat, stop=1, set={"k": 1}).y.iloc[-1] == 21


@needs_omc
@pytest.mark.parametrize(
    "use",
    [
        "parameter Real b = a annotation(Evaluate = true)",
        "Real v[integer(a)] = fill(0, integer(a)), b = size(v, 1)",
    ],
)
def test_a_parameter_that_omc_folds_is_compiled_in(use, modelica):
    source = modelica(f"parameter Real a = 2, k = 1; {use}; output Real y = k*b;")
    assert load_dae(source).parameters == ["k"]
    assert pyctl.simulate("M", sources=source.paths, stop=1, set={"a": 3, "k": 10}).y.iloc[-1] == 30


@needs_omc
def test_everyday_models_are_right_or_refused(shared):
    """Those that need the standard library are refused here, since the tests have none."""
    folder, right = shared / "cases" / "modelica", 0
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        source = ModelSource(f"Everyday.{name}", (folder / "Everyday.mo",))
        try:
            build_fmu(source, "embedded")
        except InputError:
            continue
        assert y_after_one_step(source) == pytest.approx(expected, rel=1e-5), name
        right += 1
    assert right >= 19
