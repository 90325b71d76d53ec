import numpy as np
import pytest

import pyctl


def heat(run, law, more=""):
    return run(f"controllers.rules.laws.Q = {law}\n{more}", only="rules").trajectory("rules")


@pytest.mark.parametrize(("outdoors", "expected"), [(5, 1500), (-30, 3000), (25, 0)])
def test_a_curve_interpolates_and_is_level_beyond_its_ends(run, outdoors, expected):
    law = '{ kind = "curve", input = "T_out", points = [["20 degC", 0], ["-10 degC", "3 kW"]] }'
    assert heat(run, law, f'signals.T_out = "{outdoors} degC"').Q.iloc[-1] == pytest.approx(expected)


def test_a_schedule_follows_the_clock(run):
    frame = heat(run, '{ kind = "schedule", daily = { "02:00" = 4, "04:00" = 1 }, unit = "kW" }')
    assert frame.Q.to_numpy()[1::4].tolist() == [1000, 1000, 4000, 4000, 1000, 1000]


def test_proportional_control_leaves_its_offset_and_the_integral_removes_it(run):
    law = '{ kind = "pi", measured = "T", setpoint = "20 degC", gain = "0.9 kW/K" %s }'
    long = 'time = { duration = "3d", step = "10min" }'
    assert heat(run, law % "", long)["T"].iloc[-1] == pytest.approx(273.15 + 18, abs=1e-3)
    assert heat(run, law % ', integral_time = "3h"', long)["T"].iloc[-1] == pytest.approx(293.15, abs=1e-3)


def test_a_long_saturation_does_not_wind_the_integral_up(run):
    more = """time = { duration = "24h", step = "10min" }
    signals.T_set = { daily = { "00:00" = 80, "20:00" = 10 }, unit = "degC" }"""
    frame = heat(
        run, '{ kind = "pi", measured = "T", setpoint = "T_set", gain = 500, integral_time = "1h" }', more
    )
    assert np.unique(frame.Q["2024-01-10 00:10":"2024-01-10 20:00"]).tolist() == [5000]
    assert frame.Q[frame.time > 20 * 3600].iloc[0] == 0


@pytest.mark.parametrize("cools", [False, True])
def test_a_thermostat_switches_only_outside_its_band(run, cools):
    levels = ', below = 0, above = "-5 kW"' if cools else ""
    law = f'{{ kind = "thermostat", measured = "T", setpoint = "20 degC", width = "1 K"{levels} }}'
    more = 'time = { duration = "12h", step = "1min" }\nplant.model = "Room(Q(min = -1e4))"\n'
    more += 'signals.T_out = "40 degC"\ncontrols.Q.min = "-5 kW"' if cools else "controls.Q.min = 0"
    frame = heat(run, law, more)
    assert (frame["T"].min(), frame["T"].max()) == pytest.approx((292.15, 294.15), abs=0.06)
    assert set(frame.Q[1:]) == {0, -5000 if cools else 5000}


BATTERY = """
plant = { model = "Store", sources = ["plants.mo"] }
signals.sun = { daily = { "00:00" = 0.9, "03:00" = 0 }, unit = "kW" }
signals.load = "400 W"
controls = { charge = {}, discharge = {} }

[controllers.rules]
kind = "rules"
%s

[time]
duration = "7h"
step = "1h"
"""


def test_self_consumption_stores_the_surplus_until_full_and_covers_the_deficit_until_empty(run):
    keys = 'kind = "self-consumption", production = "sun", consumption = ["load"], stored = "E", max = "1.08 kWh"'
    laws = f"""laws.charge = {{ {keys}, role = "charge", efficiency = 0.9 }}
    laws.discharge = {{ {keys}, role = "discharge" }}"""
    frame = run(BATTERY % laws).trajectory("rules")[1::4]
    assert frame.charge.tolist() == pytest.approx([500, 500, 200, 0, 0, 0, 0], abs=0.01)
    assert frame.discharge.tolist() == pytest.approx([0, 0, 0, 400, 400, 280, 0], abs=0.01)


FIRST = 'laws.charge = { kind = "schedule", daily = { "00:00" = 0, "02:00" = 500, "05:00" = 0 } }'
SECOND = """[controllers.rules.laws.discharge]
kind = "priority"
first = "%s"
then = { kind = "pi", measured = "load", setpoint = "500 W", gain = 1, integral_time = "1h" }"""


def test_a_law_rests_while_another_control_has_priority(run):
    frame = run(BATTERY % f"{FIRST}\n{SECOND % 'charge'}").trajectory("rules")[1::4]
    assert frame.discharge.tolist() == pytest.approx([100, 200, 0, 0, 0, 300, 400])


def test_a_control_with_priority_waits_until_the_other_may_stop(run):
    results = run(BATTERY % f"{FIRST}\n{SECOND % 'charge'}", set={"controls.discharge.min_on": "3h"})
    frame = results.trajectory("rules")[1::4]
    assert frame.charge.tolist() == [0, 0, 0, 500, 500, 0, 0]
    assert frame.discharge.tolist() == pytest.approx([100, 200, 300, 0, 0, 400, 500])


def test_priority_needs_a_control_that_is_decided_earlier(run):
    with pytest.raises(pyctl.InputError, match="not a control with an earlier law"):
        run(BATTERY % f"{FIRST}\n{SECOND % 'discharge'}")
