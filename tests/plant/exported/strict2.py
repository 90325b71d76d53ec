"""For PythonFMU: it objects to a reading between an input and a step, and counts the process's instances."""

import os

from pythonfmu import Fmi2Causality as Causality
from pythonfmu import Fmi2Slave, Real


class Strict2(Fmi2Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.u, self.total, self.instances, self.is_stale = 0.0, 0.0, 0.0, False
        self.register_variable(Real("u", causality=Causality.input, setter=self.set_u))
        self.register_variable(Real("total", causality=Causality.output, getter=self.get_total))
        self.register_variable(Real("instances", causality=Causality.output))

    def set_u(self, value):
        self.u, self.is_stale = value, True

    def get_total(self):
        return float("nan") if self.is_stale else self.total

    def exit_initialization_mode(self):
        # The environment outlives the library, as a static of C++ may.
        os.environ["STRICT_INSTANCES"] = os.environ.get("STRICT_INSTANCES", "") + "x"
        self.instances, self.is_stale = float(len(os.environ["STRICT_INSTANCES"])), False

    def do_step(self, time, step):
        if self.u == 13:
            os.kill(os.getpid(), 9)
        self.total, self.is_stale = self.total + self.u * step, False
        return self.u >= 0
