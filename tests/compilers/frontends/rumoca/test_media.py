"""Random uses of media packages. rumoca gets some wrong without a word, so each must be right or refused."""

import random

import pytest

from pyctl.compilers import load_dae
from pyctl.compilers.dae import UnsupportedModel

MEDIA = """
partial package Liquid
  constant Real cp = 1; constant Real rho = 1; constant Real twice = {twice};
  model Properties Real T, h; equation h = cp*T; end Properties;
  function h input Real T; output Real y; algorithm y := cp*T; end h;
  function u input Real T; output Real y; algorithm y := h(T) + twice*rho; end u;
end Liquid;
package Water extends Liquid(cp = 4, rho = 2); end Water;
package Brine extends Liquid(cp = 3, rho = 5); end Brine;
package Glycol extends Liquid(cp = 7, rho = 3); end Glycol;
package Short = Liquid(cp = 6, rho = 9);
package Plain extends Liquid; end Plain;
package Tap extends Water; end Tap;
package Oil extends Water(cp = 5); end Oil;
model Volume
  replaceable package Medium = {default} constrainedby Liquid;
  parameter Real c = Medium.cp;
  Medium.Properties p(T = time);
  Real x(start = Medium.cp, fixed = true), y;
equation
  der(x) = 0;
  y = c + 10*p.h + 100*Medium.u(time) + 1e4*Medium.rho + 1e5*x;
end Volume;
model Tank replaceable package Medium = Liquid; Volume v(redeclare package Medium = Medium); Real y = v.y; end Tank;
model Stack replaceable package Medium = Liquid;
  Volume v[2](redeclare each package Medium = Medium); Real y = v[2].y; end Stack;
model Heir extends Volume; end Heir;
"""
PLAIN = {"Water": (4, 2), "Brine": (3, 5), "Glycol": (7, 3), "Short": (6, 9)}
CONSTANTS = PLAIN | {"Plain": (1, 1), "Tap": (4, 2), "Oil": (5, 2)}


def random_model(rng, is_plain):
    """Its classes, its body, and the values of y0, y1 and y2 at time 1."""
    media = list(PLAIN if is_plain or rng.random() < 0.5 else CONSTANTS)
    default = "Liquid" if is_plain or rng.random() < 0.6 else rng.choice(media)
    is_derived = not is_plain and rng.random() < 0.4
    lines, expected = [], []
    for i in range(3):
        medium = rng.choice(media)
        cp, rho = CONSTANTS[medium]
        u = cp + (2 * cp if is_derived else 2) * rho
        name, alias = rng.choice([(medium, ""), (f"M{i}", f"package M{i} = {medium};")])
        kind = rng.choice(["Volume", "Tank", "Stack", "Heir", "constant", "equation", "function"])
        line, value = {
            "constant": (f"Real y{i} = {name}.cp*time + 10*{name}.rho;", cp + 10 * rho),
            "equation": (f"Real y{i}; equation y{i} = {name}.cp*time; public", cp),
            "function": (f"Real y{i} = {name}.u(time);", u),
        }.get(kind) or (
            f"{kind} c{i}(redeclare package Medium = {name}); Real y{i} = c{i}.y;",
            11 * cp + 100 * u + 1e4 * rho + 1e5 * cp,
        )
        lines.append(alias + line)
        expected.append(value)
    return MEDIA.format(default=default, twice="2*cp" if is_derived else "2"), "\n".join(lines), expected


def results(source):
    dae = load_dae(source)
    x, z = dae.initial_values(1, [])
    return dae.function(dae.stacked(["y0", "y1", "y2"]))(1, x, z, []).full().ravel()


@pytest.mark.parametrize(("is_plain", "least_right"), [(True, 5), (False, 1)])
def test_random_media_are_right_or_refused(is_plain, least_right, modelica):
    right = 0
    for seed in range(12):
        classes, body, expected = random_model(random.Random(seed), is_plain)
        try:
            assert results(modelica(body, classes)) == pytest.approx(expected), body
            right += 1
        except UnsupportedModel as error:
            assert "OpenModelica can flatten it" in str(error)
    assert right >= least_right
