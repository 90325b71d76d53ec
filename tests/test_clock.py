from datetime import datetime

import numpy as np
import pytest

from pyctl.clock import Clock

HOUR = 3600


def windows(start, zone, hours):
    """The local hour at which each window of three days starts, and its length in hours."""
    clock = Clock(start=start, zone=zone, duration="3d", step="1h")
    edges = clock.boundaries(hours * HOUR, clock.begin, clock.end)
    return clock.dates(edges[:-1]).hour.to_numpy(), np.diff(edges) / HOUR


@pytest.mark.parametrize("hours", [3, 12, 24])
@pytest.mark.parametrize(
    ("start", "zone", "change"),
    [
        (datetime(2024, 3, 30), "Europe/Oslo", -1),
        (datetime(2024, 10, 26), "Europe/Oslo", 1),
        (datetime(2124, 11, 4, 7), "America/New_York", 1),
    ],
)
def test_long_windows_follow_the_local_clock(start, zone, change, hours):
    starts, lengths = windows(start, zone, hours)
    assert set(starts % hours) == {0}
    assert lengths[lengths != hours].tolist() == [hours + change]


def test_a_window_whose_start_is_skipped_starts_when_the_clocks_change():
    starts, lengths = windows(datetime(2024, 3, 31), "Europe/Oslo", 2)
    assert (starts[:3].tolist(), lengths[:3].tolist()) == ([0, 3, 4], [2, 1, 2])


def test_the_repeated_hour_is_two_hourly_windows():
    starts, lengths = windows(datetime(2024, 10, 27), "Europe/Oslo", 1)
    assert (starts[:5].tolist(), set(lengths)) == ([0, 1, 2, 2, 3], {1})
