import tomllib
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyctl.clock import Clock
from pyctl.errors import InputError
from pyctl.signals import SignalContext
from pyctl.signals.schedule import ScheduleSignal


def hourly(text, length=366, year=2024, **keys):
    clock = Clock(start=datetime(year, 1, 1), zone="Europe/Oslo", duration=f"{length}d", step="1h")
    table = {"daily": {"00:00": 0}} | tomllib.loads(text) | keys
    times = 3600.0 * np.arange(24 * length)
    signal = ScheduleSignal.model_validate(table).build("s", SignalContext(clock))
    return pd.Series(signal.at(times + 1), clock.dates(times))


def marked(values):
    return sorted({f"{day:%m-%d}" for day in values.index[values == 1]})


def test_a_year_of_a_tariff_by_season_weekday_and_holiday():
    found = hourly("""
        daily = { "00:00" = 1, "07:00" = 2 }
        holidays = ["NO", "12-24", 2024-01-02]
        weekend = { "00:00" = 3 }
        [[seasons]]
        from = 2024-02-19
        to = 2024-02-23
        daily = { "00:00" = 9 }
        [[seasons]]
        from = "11-01"
        to = "03-31"
        daily = { "00:00" = 4, "06:00" = 5, "22:00" = 4 }
        days = { "Fri-Sat" = { "00:00" = 6 }, "tuesday, Sun" = { "00:00" = 7 } }
        holiday = { "00:00" = 8 }
    """)
    when, day = found.index, found.index.strftime("%m-%d")
    # Easter was on 31 March.
    public = [
        "01-01",
        "03-28",
        "03-29",
        "03-31",
        "04-01",
        "05-01",
        "05-09",
        "05-17",
        "05-19",
        "05-20",
        "12-25",
        "12-26",
    ]
    is_free = day.isin([*public, "12-24", "01-02"])
    summer = np.select([is_free | (when.day_of_week >= 5), when.hour >= 7], [3, 2], 1)
    cases = [
        is_free,
        when.day_of_week.isin([4, 5]),
        when.day_of_week.isin([1, 6]),
        (when.hour >= 6) & (when.hour < 22),
    ]
    winter = np.select(cases, [8, 6, 7, 5], 4)
    is_break = (day >= "02-19") & (day <= "02-23")
    assert (
        found.tolist()
        == np.select([is_break, when.month.isin([11, 12, 1, 2, 3])], [9, winter], summer).tolist()
    )


def test_a_part_of_a_country_has_holidays_of_its_own():
    whole, bavaria = (
        marked(hourly('holiday = { "00:00" = 1 }', 31, holidays=code)) for code in ("DE", "DE-BY")
    )
    assert (whole, bavaria) == (["01-01"], ["01-01", "01-06"])


def test_a_season_may_end_on_a_leap_day_in_any_year():
    season = 'seasons = [{ from = "02-27", to = "02-29", daily = { "00:00" = 1 } }]'
    assert marked(hourly(season, 70, 2023)) == ["02-27", "02-28"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('holidays = "XX"', "'XX' is not a country"),
        ('holidays = "DE-BAY"', "DE-BY"),
        ('holidays = ["24-12"]', "'24-12' is not a day"),
        ('holiday = { "00:00" = 1 }', "needs `holidays`"),
        ('days.Fre = { "00:00" = 1 }', "'Fre' is not a day of the week"),
        ('days = { Fri = { "00:00" = 1 }, "Thu-Sat" = { "00:00" = 2 } }', "a day twice"),
        ('seasons = [{ from = "11-01", to = 2024-03-31, daily = { "00:00" = 1 } }]', "or in neither"),
        ('seasons = [{ from = 2024-11-01, to = 2024-03-31, daily = { "00:00" = 1 } }]', "before it starts"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(InputError, match=message):
        hourly(text, 2)


def test_a_year_whose_holidays_are_not_known_is_refused():
    with pytest.raises(InputError, match="holidays of NO in 1800"):
        hourly('holidays = "NO"', 2, 1801)


WORDS = (
    st.text("MonFriDEBY0123-, ٣", max_size=10)
    | st.dates().map(date.isoformat)
    | st.sampled_from(["utils", "Mon"])
)


@settings(max_examples=100)
@given(WORDS, WORDS, st.sampled_from(["days", "holidays", "seasons"]))
def test_any_text_for_a_day_is_understood_or_refused(first, second, key):
    one = {"00:00": 1}
    values = {
        "days": {first: one},
        "holidays": [first],
        "seasons": [{"from": first, "to": second, "daily": one}],
    }
    try:
        assert set(hourly("", 2, **{key: values[key]})) <= {0, 1}
    except InputError as error:
        assert first in str(error) or second in str(error) or "day" in str(error)
