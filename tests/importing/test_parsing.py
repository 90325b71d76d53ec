import random
import tomllib
from pathlib import Path

import pytest

from pyctl.compilers import load_dae
from pyctl.compilers.modelica.tokens import SourceFile, walk
from pyctl.errors import InputError
from pyctl.importing import powers, translation
from pyctl.importing.optimica import OptimicaFile
from pyctl.workflows import importer
from pyctl.workflows.importer import import_problem

PROBLEM = """optimization P(objective = x[1](finalTime) + p^2,
    finalTime = 2)
  parameter Real p(free = true, initialGuess = 1);
  parameter Real t[2] = {0.5, 1};
  input Real u(min = -1, initialGuess = t[1]/2);
  Real x[2](each start = 1, each fixed = true);
equation
  der(x) = {u, (x[1] - p)^1.5};
constraint
  for i in 1:2 loop x[i](t[i]) <= 2*x[1](startTime); end for;
  u <= p;
end P;
"""


@pytest.fixture
def one_compilation(monkeypatch):
    """Keeps the model of PROBLEM for every text, so that only the importer's own code runs."""
    kept = {}

    def once(function):
        return lambda source: kept.get(function) or kept.setdefault(function, function(source))

    monkeypatch.setattr(translation, "load_dae", once(translation.load_dae))
    monkeypatch.setattr(translation, "compiled", once(translation.compiled))


@pytest.mark.parametrize(
    ("written", "guarded"),
    [
        ("a*(x - y)^1.28", "a*guardedPower((x - y), 1.28)"),
        ("-c.d[1].x^a/2", "-guardedPower(c.d[1].x, a)/2"),
        ("abs(x^0.5)^(1/3)", "guardedPower(abs(guardedPower(x, 0.5)), (1/3))"),
        (
            "if x > 0 then (x)^1.5 else sqrt(y)",
            "if x > 0 then guardedPower((x), 1.5) else guardedPower(y, 0.5)",
        ),
        ("x^2 + x^(n - 1) + x^(-2.0) + a^0.5 + 10^x + sqrt(2*a)", None),
    ],
)
def test_only_powers_that_can_fail_are_guarded(written, guarded):
    model = "model M parameter Real a; parameter Integer n; equation z = {}; end M;"
    found, _ = powers.guarded(SourceFile(Path("M.mo"), model.format(written)))
    assert found.text == model.format(guarded or written)


def test_the_guard_changes_no_value_that_existed(modelica):
    body = "input Real x[2], n; output Real y[2] = guardedPower(x, n);"
    model = load_dae(modelica(body, powers.FUNCTION))
    y = model.function(model.stacked(["y[1]", "y[2]"]))
    for x, n in [(1e-6, 0.8), (3, 1.28), (-3, 2), (-3, 3), (0, 0), (2, -0.5), (0, 1.28)]:
        assert y(0, [], [], [x, -4, n])[0] == pytest.approx(x**n, rel=1e-12)
    assert y(0, [], [], [0, -4, 0.5]).elements() == [0, -2]


def test_a_power_of_an_array_less_a_scalar(modelica):
    source = modelica("input Real x[2], a; output Real y[2] = (x .- a^0.5).^1.5;")
    text = powers.guarded(SourceFile.read(source.paths[0]))[0].text
    source.paths[0].write_text(powers.FUNCTION + text)
    model = load_dae(source)
    y = model.function(model.stacked(["y[1]", "y[2]"]))
    assert y(0, [], [], [1, -7, -9]).elements() == pytest.approx([8, -8])


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("Real u(free = true, min = 0, initialGuess = a)", "Real u(min = 0)"),
        ("extends M(u(initialGuess = 1), finalTime = 2, v.free = true)", "extends M"),
        ("M m(a(b(free = false)), c(initialGuess = 2) = 3)", "M m(c = 3)"),
        ("extends M(p(free = true, initialGuess = -2))", "extends M(p(start = -2))"),
        ("parameter Real p[2](each free = true)", "parameter Real p[2](each start = 1)"),
    ],
)
def test_optimicas_attributes_are_taken_out(written, plain):
    file = OptimicaFile.parse(SourceFile(Path("p.mop"), f"optimization P {written}; end P;"))
    assert file.original.edited(file.plain({"P"})).text == f"model P {plain}; end P;"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("finalTime = 2", "finalTim = 2", ":2: 'finalTim' is not an attribute.*Did you mean 'finalTime'"),
        ("finalTime = 2", "static = true", ":2: static = true cannot be imported"),
        ("finalTime = 2", "startTime(free = true)", ":2: startTime.free = true cannot"),
        ("finalTime = 2", "finalTime(free = true)", ":10: with a free finalTime"),
        ("u <= p;", "u < p;", ":11: a constraint is two expressions"),
        ("u <= p;", "0 <= u <= p;", ":11: a constraint is two expressions"),
        ("u <= p;", "u <= p", ":11: a semicolon is missing"),
        ("u <= p;", "if p > 0 then u <= p; end if;", ":11: 'if' cannot be imported"),
        ("u <= p;", "u(3) <= p;", ":11: the time 3 is not between"),
        ("u <= p;", "u(p) <= 1;", ":11: 'p' is not a fixed time"),
        ("1:2", "1:10^9", ":10: this makes over 2,000 constraints"),
        ("end for;", "", ":10: this loop has no 'end for;'"),
        ("fixed = true", "free = true", ":6: x.1. cannot be free"),
        ("end P;", "end P; model M constraint 1 = 1; end M;", ":12: only an optimization class"),
        ("end P;", "end P; optimization Q end Q;", " has several problems. Choose one with --class: P, Q"),
    ],
)
def test_what_cannot_be_imported_is_refused_with_its_line(
    imported, one_compilation, tmp_path, old, new, message
):
    with pytest.raises(InputError, match=f"p.mop{message}"):
        imported(PROBLEM.replace(old, new))
    assert not (tmp_path / "out").exists()


def test_the_compilers_complaints_point_at_the_original(imported):
    with pytest.raises(InputError, match=r"p\.mop:11: 'pp' is not declared"):
        imported(PROBLEM.replace("u <= p;", "u <= pp;"))


def test_an_edited_folder_is_never_overwritten(imported, one_compilation):
    imported(PROBLEM)
    with pytest.raises(InputError, match="left as it is"):
        imported(PROBLEM)


def mutated(text, generator):
    words = "optimization constraint end for loop if ; , = <= ^ : . free finalTime ( ) [ ] () 0 -1 1e999 \" 'a b' é"
    for _ in range(generator.choice([1, 1, 2, 3])):
        try:
            tokens = list(walk(SourceFile(Path(), text).tokens()))
        except InputError:
            break
        token, other = generator.choice(tokens), generator.choice(tokens)
        own, foreign = text[token.start : token.end], text[other.start : other.end]
        word = generator.choice(words.split())
        new = generator.choice(
            ["", foreign, word, f"{own} {foreign}", f"{word} {own}", f"({own})", f"{own}({foreign})"]
        )
        text = text[: token.start] + new + text[token.end :]
    return text


def test_mutated_problems_are_imported_or_refused(imported, one_compilation, tmp_path, monkeypatch):
    imported(PROBLEM)
    monkeypatch.setattr(importer, "write_new", lambda folder, files: tomllib.loads(files["study.toml"]))
    generator, refused = random.Random(0), 0
    for _ in range(150):
        (tmp_path / "p.mop").write_text(mutated(PROBLEM, generator), encoding="utf-8")
        try:
            import_problem(tmp_path / "p.mop", [], None, tmp_path / "new")
        except InputError:
            refused += 1
    assert 40 < refused < 145
