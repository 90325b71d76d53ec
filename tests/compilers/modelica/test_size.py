import pytest

from pyctl.compilers import load_dae
from pyctl.compilers.modelica.size import require_few_variables
from pyctl.errors import InputError

PARTS = "model Row parameter Integer n = 2; Modelica.Units.SI.Time t[n] = fill(time, n); end Row;\n"


@pytest.mark.parametrize(
    "body",
    [
        "Real x[100001]; equation for i in 1:100001 loop x[i] = time; end for;",
        "parameter Integer n = 400; Row rows[n - 1](each n = 2*n);",
        "extends Row(n = 1000000);",
    ],
)
def test_a_large_model_is_refused_before_any_front_end_runs(body, modelica, monkeypatch):
    monkeypatch.delattr("pyctl.compilers.frontends.rumoca.flatten._run_rumoca")
    with pytest.raises(InputError, match="more than 100,000 scalar variables; this has at least"):
        load_dae(modelica(body, PARTS))


def test_what_a_modifier_or_a_condition_makes_small_is_not_counted(modelica):
    large = "model Large extends Row(n = 1000000); end Large; model Holder Large large; end Holder;\n"
    body = "Large a(n = 3), b(n = div(4, 2)); Holder c(large.n = 1); Large d if false;"
    require_few_variables(modelica(body, PARTS + large))
    with pytest.raises(InputError, match="at least 1,000,0"):
        require_few_variables(modelica(body + "Holder e;", PARTS + large))
