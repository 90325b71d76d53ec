import math

import pytest

STUDY = """
plant = { model = "Store", sources = ["plants.mo"] }
signals.load = 0
controls = { charge = {}, discharge = {} }
kpis.stored = { kind = "change", variable = "E", unit = "kWh" }
kpis.charging = { kind = "rising", variable = "E", threshold = "0.1 kWh" }

[time]
duration = "5h"
warmup = "1d"
step = "1h"

[controllers.rules]
kind = "rules"
laws.charge = { kind = "schedule", daily = { "00:00" = 1000, "02:00" = 100, "03:00" = 0 } }
laws.discharge = { kind = "follow", value = 0 }
"""


def test_a_meter_counts_from_the_end_of_the_warm_up_and_ignores_small_rises(run):
    kpis = run(STUDY).kpis.loc["rules"]
    assert (kpis.stored, kpis.charging) == (pytest.approx(0.9 * 2.1), 2)


def test_a_change_has_its_sign_unless_it_is_absolute(run):
    cooling = """
    controllers.rules.laws.Q.value = 0
    kpis.signed = { kind = "change", variable = "T" }
    kpis.absolute = { kind = "change", variable = "T", absolute = true }
    """
    kpis = run(cooling, only="rules").kpis.loc["rules"]
    fall = 20 * (1 - math.exp(-0.6))
    assert (kpis.signed, kpis.absolute) == pytest.approx((-fall, fall), rel=1e-4)
