import numpy as np
import pytest

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.signals import Signal, SignalContext
from pyctl.signals.signature import SignatureSignal


def demand(**keys):
    context = SignalContext(Clock(duration="3h", step="10min", warmup="30min"))
    context.signals["T"] = Signal(3600.0 * np.arange(-1, 4), np.array([5.0, -5, 15, 25]), "degC")
    table = {"kind": "signature", "input": "T", "balance": "15 degC", "slope": "2 kW/K", "base": "1 kW"}
    return SignatureSignal(**table | keys).build("Q", context)


def test_demand_rises_below_the_balance_temperature():
    assert demand().at(np.array([-900, 1800, 5400, 9000])) == pytest.approx([21e3, 41e3, 1e3, 1e3])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"balance": 15}, "balance: a plain number"),
        ({"slope": "2 kW"}, "slope: kW"),
        ({"base": "later"}, "base: 'later' is not a signal"),
    ],
)
def test_doubtful_units_and_unknown_signals_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        demand(**keys)
