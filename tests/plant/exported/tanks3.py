"""Two tanks for PythonFMU3: FMI 3 co-simulation with an array, and a request to end when one is full."""

from pythonfmu3 import Boolean, Dimension, Float64, Fmi3Slave, Fmi3StepResult, Int64
from pythonfmu3 import Fmi3Causality as Causality
from pythonfmu3 import Fmi3Variability as Variability


class Tanks3(Fmi3Slave):
    def __init__(self, **options):
        super().__init__(**options)
        self.time, self.inflow, self.level, self.pumps, self.is_open = 0.0, [1.0, 2.0], [0.0, 0.0], 1, True
        self.register_variable(
            Float64("time", causality=Causality.independent, variability=Variability.continuous)
        )
        for name, causality in (("inflow", Causality.input), ("level", Causality.output)):
            self.register_variable(
                Float64(
                    name,
                    causality=causality,
                    dimensions=[Dimension(start="2")],
                    getter=lambda name=name: getattr(self, name),
                    setter=lambda values, name=name: setattr(self, name, list(values)),
                )
            )
        for kind, name in ((Int64, "pumps"), (Boolean, "is_open")):
            self.register_variable(kind(name, causality=Causality.input, variability=Variability.discrete))

    def do_step(self, time, step):
        gain = step * self.pumps * self.is_open
        self.level = [level + gain * inflow for level, inflow in zip(self.level, self.inflow, strict=True)]
        return Fmi3StepResult(terminateSimulation=max(self.level) > 1000)
