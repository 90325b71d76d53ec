"""Small models as people write them, each with the value of `y` at time 1 worked out by hand."""

from math import atan2, cos, e, exp, log, pi, sin, sqrt, tanh

DECAY = """model Decay parameter Real k = 1; Real x(start = 1, fixed = true); equation der(x) = -k*x; end Decay;
model Holder Decay d; end Holder;
"""
PIPES = """connector Port Real p; flow Real m; stream Real T; end Port;
model Supply parameter Real m, T; Port b; equation b.m = -m; b.T = T; end Supply;
model Drain Port a; equation a.p = 1; a.T = 50; end Drain;
model Cell Port a, b; Real T(start = 0, fixed = true);
equation a.p = b.p; a.m + b.m = 0; a.T = T; b.T = T; der(T) = a.m*actualStream(a.T) + b.m*actualStream(b.T); end Cell;
model Pipe Port a, b; Cell c[2]; equation connect(a, c[1].a); connect(c[1].b, c[2].a); connect(c[2].b, b); end Pipe;
"""
INTEGRAL = "Real y(start = 0, fixed = true); equation der(y) = "

CASES = {
    "slices and end": (
        "Real v[5] = {1, 2, 3, 4, 5}*time; Real y = sum(v[2:end]) + v[end - 1] + sum(v[1:2:5]) + sum(v[{1, 4}]);",
        14 + 4 + 9 + 5,
    ),
    "slice equations": (
        """Real x[4](each start = 0, each fixed = true); Real y = x[end];
        equation der(x[1]) = 1; der(x[2:end]) = x[1:end - 1];""",
        1 / 24,
    ),
    "size": (
        "Real a[2, 3] = fill(time, 2, 3); Real y = size(a, 1)*10 + size(a, 2) + ndims(a) + sum(size(a)) + scalar({time});",
        31,
    ),
    "state space": (
        """parameter Real A[2, 2] = [0, 1; -1, 0]; Real x[2](start = {0, 1}, each fixed = true);
        Real y = {1, 2}*x; equation der(x) = A*x;""",
        sin(1) + 2 * cos(1),
    ),
    "matrix products": (
        """Real A[2, 3] = [1, 2, 3; 4, 5, 6]*time; Real B[2, 2] = A*transpose(A); Real v[3] = {1, 10}*A;
        Real y = B[1, 2] + v[3];""",
        32 + 63,
    ),
    "matrix power": ("Real A[2, 2] = [1, time; 0, 1]; Real B[2, 2] = A^3; Real y = B[1, 2];", 3),
    "linear system": ("Real v[2]; Real y = v[1] + 10*v[2]; equation [2, 1; 1, 3]*v = {5, 10}*time;", 31),
    "array constructors": (
        """Real a[3] = linspace(0, 2*time, 3); Real D[3, 3] = diagonal(a) + identity(3); Real c[5] = cat(1, a, ones(2));
        Real y = D[3, 3] + D[1, 2] + sum(c) + product(a .+ 1) + max(a) + min(a) + sum(zeros(2));""",
        3 + 5 + 6 + 2,
    ),
    "vector products": (
        """Real a[3] = {1, 2, 3}*time; Real c[3] = cross(a, {4, 5, 7}); Real O[3, 2] = outerProduct(a, {1, 10});
        Real y = c[1] + 10*c[2] + O[3, 2] + sum(a .* a) + sum(a ./ {1, 2, 3}) + sum(a .^ 2);""",
        -1 + 50 + 30 + 14 + 3 + 14,
    ),
    "two iterators": (
        "Real c[2, 3] = {10*i + j*time for j in 1:3, i in 1:2}; Real y = c[2, 1] + 100*c[1, 3];",
        1321,
    ),
    "reductions": (
        "Real v[3] = {3, 1, 2}*time; Real y = sum(i*v[i] for i in 1:3) + max(v[i] for i in 2:3);",
        13,
    ),
    "nested loops": (
        """Real a[3, 4](each start = 0, each fixed = true); Real y = a[3, 4] + 100*a[2, 3];
        equation for i in 1:3, j in 1:4 loop der(a[i, j]) = i + 10*j; end for;""",
        43 + 3200,
    ),
    "initial loop": (
        """Real x[5]; Real y = sum(x); initial equation for i in 1:5 loop x[i] = i^2; end for;
        equation for i in 1:5 loop der(x[i]) = -x[i]; end for;""",
        55 / e,
    ),
    "loop with a first element": (
        """Real x[5](each start = 0, each fixed = true); Real y = x[5];
        equation for i in 1:5 loop der(x[i]) = if i == 1 then 1 else x[i - 1]; end for;""",
        1 / 120,
    ),
    "enumeration": (
        """type Mode = enumeration(off, low, high); parameter Mode mode = Mode.high;
        Real y = (if mode == Mode.high then 10 else 1)*time + Integer(mode) + (if mode > Mode.off then 100 else 0);""",
        113,
    ),
    "maths": (
        """Real y = sin(time) + cos(time) + tanh(time) + exp(time) + log(2*time) + log10(100*time) + sqrt(2*time)
        + atan2(time, -2) + abs(-time) + asin(time/2) + semiLinear(-time, 2, 3) + homotopy(time, 0);""",
        sin(1) + cos(1) + tanh(1) + e + log(2) + 2 + sqrt(2) + atan2(1, -2) + 1 + pi / 6 - 3 + 1,
    ),
    "rounding": (
        """Real a = -7.5*time; Real y = mod(a, 2) + 10*rem(a, 2) + 100*div(a, 2) + 1000*floor(a) + ceil(a)/10
        + sign(a)/100;""",
        0.5 - 15 - 300 - 8000 - 0.7 - 0.01,
    ),
    "integer division": ("Real y = 1/2 + 2^(-1) - 2^2 + time;", -2),
    "MSL 4 units": (
        """import Modelica.Units.SI; SI.Temperature T = Modelica.Units.Conversions.from_degC(20*time);
        Real y = T + Modelica.Constants.pi + Modelica.Math.exp(time);""",
        293.15 + pi + e,
    ),
    "MSL 3 units": (
        """Modelica.SIunits.Temperature T = Modelica.SIunits.Conversions.from_degC(20*time);
        Modelica.Blocks.Interfaces.RealOutput y = T;""",
        293.15,
    ),
    "dotted modifiers": ("Holder h(d.k = 2, d.x.start = 3); Real y = h.d.x;", 3 * exp(-2), DECAY),
    "dotted modifier of extends": ("extends Holder(d.k = 2); Real y = d.x;", exp(-2), DECAY),
    "dotted modifiers of arrays": (
        "Holder h[2](each d.k = 2, d.x.start = {3, 4}); Real y = h[2].d.x;",
        4 * exp(-2),
        DECAY,
    ),
    "computed modifiers of arrays": (
        "parameter Real a = 2; Decay d[3](k = linspace(1, a, 3), x(start = fill(a, 3))); Real y = d[2].x;",
        2 * exp(-1.5),
        DECAY,
    ),
    "bracketed modifier of an array": (
        "parameter Real a = 2; Decay d[2](k = (a*{1, 2})); Real y = d[2].x;",
        exp(-4),
        DECAY,
    ),
    "modifiers of a matrix and of an array further down": (
        """model Row Decay d[2]; end Row; parameter Real a = 2, p[2, 2] = a*[1, 2; 3, 4], q[2] = linspace(1, a, 2);
        Decay d[2, 2](k = p); Row r(d(k = q)); Real y = d[1, 2].x + r.d[2].x;""",
        exp(-4) + exp(-2),
        DECAY,
    ),
    "sum over components": (
        "Decay d[3](k = {1, 2, 3}); Real y = sum(d.x);",
        exp(-1) + exp(-2) + exp(-3),
        DECAY,
    ),
    "last component": (
        "Decay d[3](k = {1, 2, 3}); Real y = d[end].x + d[end - 1].x;",
        exp(-2) + exp(-3),
        DECAY,
    ),
    "sum inside a loop": (
        """Real x[4](each start = 0, each fixed = true); Real y = x[4];
        equation for i in 1:4 loop der(x[i]) = sum(i*j for j in 1:i); end for;""",
        40,
    ),
    "streams mix into an array of cells": (
        """Supply s[2](m = {0.25, 0.75}, T = {4, 8}); Pipe pipe; Drain d; Real y = inStream(d.a.T);
        equation connect(s[1].b, pipe.a); connect(s[2].b, pipe.a); connect(pipe.b, d.a);""",
        7 * (1 - 2 / e),
        PIPES,
    ),
    "streams in reverse": (
        """Supply s(m = -1, T = 4); Pipe pipe; Drain d; Real y = inStream(s.b.T);
        equation connect(s.b, pipe.a); connect(pipe.b, d.a);""",
        50 * (1 - 2 / e),
        PIPES,
    ),
    "conditional component": ("parameter Real a = 2; Decay d(k = a) if a > 1; Real y = a*time;", 2, DECAY),
    "inner and outer": (
        "model Part outer parameter Real g; Real v = g*time; end Part; inner parameter Real g = 3; Part p; Real y = p.v;",
        3,
    ),
    "several results": (
        """function f input Real x; input Real k = 2; output Real a; output Real b; algorithm a := k*x; b := x + 5; end f;
        Real a, b; Real y = a + 10*b + f(time); equation (a, b) = f(k = 3, x = time);""",
        3 + 60 + 2,
    ),
    "early return": (
        """function f input Real x; output Real y;
        algorithm if x < 0.25 then y := 1; return; end if; y := 5; end f; """
        + INTEGRAL
        + "f(time);",
        4,
    ),
    "table look-up": (
        """function f input Real x; input Real xs[:]; input Real ys[size(xs, 1)]; output Real y;
        algorithm y := ys[end];
          for i in 1:size(xs, 1) - 1 loop
            if x >= xs[i] and x < xs[i + 1] then
              y := ys[i] + (ys[i + 1] - ys[i])*(x - xs[i])/(xs[i + 1] - xs[i]);
            end if;
          end for;
        end f; """
        + INTEGRAL
        + "f(time, {0, 0.2, 0.6}, {0, 2, 1});",
        0.2 + 0.6 + 0.4,
    ),
    "varying subscript": (
        "parameter Real w[3] = {1, 20, 300}; " + INTEGRAL + "w[1 + integer(2.5*time)];",
        0.4 + 8 + 60,
    ),
    "records in functions": (
        """record R Real a; Real b; end R;
        function make input Real x; output R r; algorithm r.a := x; r.b := 2*x; end make;
        function use input R r; output Real y; algorithm y := r.a + 10*r.b; end use;
        R r = make(time); Real y = use(r);""",
        21,
    ),
    "algorithm section": ("Real y; algorithm y := 2*time; if time > 0.5 then y := 24*time; end if;", 24),
    "if-equation": ("Real a, y; equation if time > 0.5 then a = 1; y = 2*a; else a = 3; y = a; end if;", 2),
    "Boolean variable": (
        "Boolean late = time > 0.75 and not time > 0.875; " + INTEGRAL + "if late then 8 else 0;",
        1,
    ),
    "short pulse": (INTEGRAL + "if time > 0.3001 and time < 0.3002 then 1e4 else 0;", 1),
    "pulse train": (INTEGRAL + "if mod(time, 0.1) > 0.099 then 100 else 0;", 1),
    "switch on a wave": (
        INTEGRAL + "if sin(20*Modelica.Constants.pi*time) > cos(0.05*Modelica.Constants.pi) then 20 else 0;",
        1,
    ),
    "narrow window of a state": (
        "Real x(start = 0, fixed = true); "
        + INTEGRAL
        + "if x > 0.5 and x < 0.501 then 1000 else 0; der(x) = 1;",
        1,
    ),
    "slow crossing": (
        "Real x(start = 300, fixed = true); " + INTEGRAL + "if x > 300.000025 then 4 else 0; der(x) = 1e-4;",
        3,
    ),
    "start on another name for a state": ("Real x; Real y(start = 5); equation y = x; der(x) = -x;", 5 / e),
    "start on another name for a root": ("Real a; Real y(start = -2); equation y = a; a*a = 3 + time;", -2),
    "modifiers of constrainedby": (
        "replaceable Decay d(x(start = 3)) constrainedby Decay(k = 2, x(start = 7)); Real y = d.x;",
        3 * exp(-2),
        DECAY,
    ),
    "guarded root": (INTEGRAL + "noEvent(if time > 0.75 then sqrt(time - 0.75) else 0);", 1 / 12),
    "stiff": ("Real y(start = 0, fixed = true); equation der(y) = 1e9*(cos(time) - y);", cos(1)),
    "nonlinear loop": ("Real y; equation y^3 + y = 10*time;", 2),
    "start picks the root": ("Real a(start = -5); Real y; equation a*y = 4 + 5*time; y = a;", -3),
    "loop that jumps": ("Real a; " + INTEGRAL + "a; a^3 + a = if time < 0.25 then 2 else 10;", 0.25 + 1.5),
    "step that looks linear": ("Real y(start = 2); equation y + floor(y) = 4.25 + time/4;", 2.5),
    "implicit derivative": ("Real y(start = 0, fixed = true); equation der(y)^3 + der(y) = 10;", 2),
    "nonlinear steady state": (
        "Real y(start = 1); initial equation der(y) = 0; equation der(y) = 8 - y^3;",
        2,
    ),
    "start fixed on an alias": (
        "Real E; Real y(start = 3, fixed = true); equation E = 5*y; der(E) = -5*y;",
        3 / e,
    ),
    "partly initialised": (
        """Real a(start = 7), b(start = 2); Real y = a + 10*b; initial equation a = 3;
        equation der(a) = 0; der(b) = 0;""",
        23,
    ),
    "parameter found at the start": (
        """parameter Real k(fixed = false); Real y(start = 2, fixed = true); initial equation der(y) = -6;
        equation der(y) = -k*y;""",
        2 * exp(-3),
    ),
    "hysteresis": (
        """Boolean on(start = true, fixed = true); Real y(start = 0, fixed = true);
        equation on = y < 0.1 or pre(on) and y < 0.25; der(y) = if on then 1 else -0.5;""",
        0.25 - 0.5 * 0.3,
    ),
    "bouncing": (
        """Real y(start = 0.2, fixed = true), v(start = 0, fixed = true);
        equation der(y) = v; der(v) = -1.6; when y < 0 then reinit(v, -0.75*pre(v)); end when;""",
        0.6 * 0.5 - 0.8 * 0.5**2,
    ),
    "sampled mean and a chain of events": (
        """Real area(start = 0, fixed = true); discrete Real mean(start = 0, fixed = true), late(start = 0, fixed = true);
        Integer n(start = 0, fixed = true); Real y = mean + 10*n + 100*late;
        equation der(area) = time; when n >= 3 then late = time; end when;
        when sample(0.3, 0.3) then mean = pre(area)/0.3; n = pre(n) + 1; reinit(area, 0); end when;""",
        0.75 + 30 + 90,
    ),
    "elsewhen, in an algorithm": (
        """discrete Real y; initial equation y = 5;
        algorithm when time > 0.6 then y := 2*pre(y); elsewhen {time > 0.2, time > 0.6} then y := pre(y) + 1; end when;""",
        12,
    ),
    "a when-algorithm in a component": (
        "Counter a(step = 0.3), b(step = 0.4); Real y = 10*a.n + b.n;",
        32,
        """model Counter parameter Real step; discrete Real n(start = 0, fixed = true);
        algorithm when sample(step, step) then n := n + 1; end when; end Counter;\n""",
    ),
    "the order in a when-equation": (
        """discrete Real a(start = 0, fixed = true), y(start = 0, fixed = true);
        equation when time > 0.5 then y = 2*a; a = 1 + time; end when;""",
        3,
    ),
    "joined capacities": (
        """Real y(start = 1, fixed = true), b(start = 1, fixed = true), q;
        equation 2*der(y) = -y - q; 3*der(b) = q; y = b;""",
        exp(-0.2),
    ),
    "index three": (
        "Real s, v, y; equation s = time^3; der(s) = v; 2*der(v) = y;",
        12,
    ),
    "a preferred state, and a steady start of another variable": (
        """Real U, y(stateSelect = StateSelect.prefer, start = 1), w;
        initial equation der(w) = 0; equation U = 2*y; w = 3*y + 1; der(U) = 2*(4 + time - y);""",
        4 + exp(-1),
    ),
    "semiLinear at zero flow": (
        """Real m = max(0, 1 - 2*time), h, H, y(start = 0, fixed = true);
        equation H = semiLinear(m, h, y); -H = semiLinear(-m, h, 1); der(y) = H - m*y;""",
        1 - exp(-0.25),
    ),
    "a search by while": (
        """function find input Real edges[:]; input Real x; output Integer i; algorithm i := 1;
        while i < size(edges, 1) and x > edges[i + 1] loop i := i + 1; end while; end find; """
        + INTEGRAL
        + "find({0, 0.3, 0.6, 2}, time);",
        0.3 + 0.6 + 1.2,
    ),
    "hints to the compiler": (
        """model Lag parameter Boolean p = true; Real x(start = 1, fixed = true,
        stateSelect = if p then StateSelect.prefer else StateSelect.default); equation der(x) = -x; end Lag;
        import Absent.Package; Lag lag annotation(Evaluate = true); Real y = lag.x;""",
        exp(-1),
    ),
}
