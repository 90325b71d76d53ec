"""A thermostat for PythonFMU3: FMI 3 model exchange, with state events and a time event every 2.5 s."""

from pythonfmu3 import Float64, Fmi3SlaveBase, Fmi3UpdateDiscreteStatesResult, Int32, ModelExchange
from pythonfmu3 import Fmi3Causality as Causality
from pythonfmu3 import Fmi3Variability as Variability


class Thermostat3(Fmi3SlaveBase, ModelExchange):
    def __init__(self, **options):
        super().__init__(**options)
        self.time, self.T, self.margin, self.slope = 0.0, 0.0, 0.0, 0.0
        self.upper, self.lower, self.is_on, self.switches, self.ticks = 2.0, 1.0, True, 0, 0
        continuous = {"variability": Variability.continuous}
        self.register_variable(Float64("time", causality=Causality.independent, **continuous))
        self.register_variable(Float64("T", causality=Causality.output, **continuous))
        self.register_variable(Float64("slope", derivative=1, **continuous))
        self.register_variable(Float64("margin", **continuous), has_event_indicator=True)
        for name in ("upper", "lower"):
            self.register_variable(Float64(name, causality=Causality.input, **continuous))
        for name in ("switches", "ticks"):
            self.register_variable(Int32(name, causality=Causality.output, variability=Variability.discrete))

    def get_continuous_state_derivatives(self):
        return [3.0 * self.is_on - self.T]

    def get_event_indicators(self):
        return [self.T - self.upper if self.is_on else self.lower - self.T]

    def update_discrete_states(self):
        if self.get_event_indicators()[0] > 0:
            self.is_on, self.switches = not self.is_on, self.switches + 1
        self.ticks += self.time == 2.5 * (self.ticks + 1)
        return Fmi3UpdateDiscreteStatesResult(nextEventTimeDefined=True, nextEventTime=2.5 * (self.ticks + 1))
