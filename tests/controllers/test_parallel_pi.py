"""A PI law with limits of its own, beside another control that does a part of its work."""

import pytest

PUMPS = "model Pumps input Real main; input Real spare; output Real total = main + spare; end Pumps;"
STUDY = """
plant = { model = "Pumps", sources = ["plants.mo"] }
signals.wanted = { daily = { "00:00" = 8, "04:00" = 1, "07:00" = 50, "10:00" = 8 } }
controls = { main = { min = 0, max = 20 }, spare = {} }
[controllers.rules]
kind = "rules"
laws.spare = { kind = "schedule", daily = { "00:00" = 0, "02:00" = 3 } }
[controllers.rules.laws.main]
kind = "pi"
measured = "total"
setpoint = "wanted"
gain = 1
integral_time = "1h"
min = 5
max = 12
minus = "spare"
[time]
duration = "12h"
step = "1h"
output_interval = "1h"
"""


def test_the_sum_is_undisturbed_keeps_its_limits_and_does_not_wind_up(run):
    rows = run(STUDY, PUMPS).trajectory("rules")
    assert rows.total.tolist()[1:] == pytest.approx([8] * 4 + [5] * 3 + [12] * 3 + [8] * 2)
