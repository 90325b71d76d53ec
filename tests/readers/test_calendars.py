"""Zones above the table, standard time, numbers for dates, and typical years."""

import numpy as np
import pandas as pd
import pytest

from pyctl.clock import Clock
from pyctl.signals import SignalContext
from pyctl.signals.from_file import FileSignal
from pyctl.units import DAY, HOUR

JULY = "2025-07-14 12:00,1\n2025-07-14 13:00,2\n"


@pytest.mark.parametrize(
    ("top", "hour"),
    [
        ("Time zone: UTC-6\ntime,x", 18),
        ("Zeitzone,Europe/Helsinki\nZeit,x", 9),
        ("# UTC offset: +02:00\ntime,x", 10),
        ("Station,Latitude,Time Zone\nGolden,39.7,-7\ntime,x", 19),
        ("utc_offset_minutes,-360\ntime,x", 18),
        ("Décalage UTC: +1\nDate,x", 11),
        ("Alle Zeiten in UTC\nZeit,x", 12),
        ("Heures exprimées en TU\nDate,x", 12),
        ("Exported 2025-08-01 09:00 UTC\ntime,x", 10),
        ("Wet bulb temperature\ntime,x", 10),
        ("Tid(norsk normaltid),x", 11),
        ("Zeit (Winterzeit),x", 11),
        ("Local standard time,x", 11),
        ("Time (EST),x", 17),
        ("Keine Sommerzeit\nZeit,x", 11),
        ("Time zone: CET without daylight saving\ntime,x", 11),
        ("Time zone: W. Europe Standard Time\ntime,x", 10),
        ("Tid (normaltid/sommertid),x", 10),
    ],
)
def test_zone_of_a_july_noon_in_a_study_in_oslo(read, edges, top, hour):
    table = read(f"{top}\n{JULY}", default_zone="Europe/Oslo")
    assert table.edges.tolist() == edges(f"2025-07-14T{hour:02}", 60, 60)


def test_a_file_that_ignores_the_clock_changes_is_told_its_fixed_zone(read):
    def hours(day):
        return "time,x\n" + "".join(f"{day} 0{hour}:00,1\n" for hour in range(6))

    assert "--zone Etc/GMT+5" in read.refusal(hours("2024-03-10"), zone="America/New_York")
    assert "--zone Etc/GMT-1" in read(hours("2024-10-27"), zone="Europe/Oslo").notes[0]


@pytest.mark.parametrize(
    "content",
    [
        "unixtime,x\n1705352400,1\n1705356000,2\n",
        "x,ts\n1,1705352400000\n2,1705356000000\n",
        "date,hour,x\n45306,21,1\n45306,22,2\n",
        "Datum,Uhrzeit,x\n45306,0.875,1\n45306,0.916667,2\n",
        "Jahr,Monat,Tag,Stunde,x\n2024,1,15,21,1\n2024,1,15,22,2\n",
        "Data,Ora,x\n20240115,21,1\n20240115,22,2\n20240115,23,3\n20240116,0,4\n",
        "YEAR,DOY,HR,x\n2024,15,21,1\n2024,15,22,2\n",
        "# STN,YYYYMMDD,HH,x\n#\n260,20240115,21,1\n260,20240115,22,2\n",
    ],
)
def test_numbers_for_dates(read, edges, content):
    assert read(content, "x", zone="UTC", stamps="start").edges[:3].tolist() == edges("2024-01-15T21", 60, 60)


def test_a_title_says_that_means_precede_their_stamps(read, edges):
    table = read(f"Values are means of the preceding hour\ntime,x\n{JULY}", zone="UTC")
    assert table.edges.tolist() == edges("2025-07-14T11", 60, 60)


@pytest.mark.parametrize(
    "content",
    [
        "Month,Day,Hour,x\n" + "".join(f"3,14,{hour},1\n" for hour in range(24)),
        "mes;día;hora;x\n" + "".join(f"3;14;{hour};1\n" for hour in range(1, 25)),
        "Time stamp,x\n"
        + "".join(f'"Mar 14, {hour % 12 or 12}:00 {"ap"[hour // 12]}m",1\n' for hour in range(24)),
        "Hour of year,x\n" + "".join(f"{72 * 24 + hour},1\n" for hour in range(24)),
        "Zeit;x\n" + "".join(f"14.03. {hour:02}:00;1\n" for hour in range(24)),
    ],
)
def test_dates_without_a_year(read, content):
    table = read(content, default_zone="Europe/Oslo")
    assert (table.axis, table.utc_offset) == ("typical year", HOUR)
    assert table.edges.tolist() == (72 * DAY + HOUR * np.arange(25)).tolist()


def test_values_with_the_names_of_a_month_and_a_day(read):
    table = read("time,mm,pv\n0,1,2\n600,1,2\n1200,1,2\n")
    assert (table.axis, list(table.columns)) == ("seconds", ["mm", "pv"])


def year_of_months(stamp, rows=8760):
    hours = pd.date_range("2023-01-01", periods=rows, freq="h")
    return "".join(f"{stamp(hour)},{hour.month}\n" for hour in hours)


def mos_with_a_row_too_many():
    months = pd.date_range("2023-01-01", periods=8761, freq="h").month
    rows = "".join(f"{3600 * (i + 1)} {month}{' 0' * 28}\n" for i, month in enumerate(months))
    return f"#1\ndouble tab1(8761,30)\n#LOCATION,Town,-,-,-,0,50.0,6.0,0,100\n{rows}"


@pytest.mark.parametrize(
    "content",
    [
        lambda: "time,temp_air\n" + year_of_months(lambda t: f"{2005 + t.month * 5 % 13}-{t:%m-%d %H:%M}"),
        lambda: "time(UTC),T2m\n" + year_of_months(lambda t: f"{2005 + t.month * 5 % 13}{t:%m%d:%H%M}"),
        lambda: "month,day,hour,temp_air\n" + year_of_months(lambda t: f"{t.month},{t.day},{t.hour}", 8761),
        mos_with_a_row_too_many,
    ],
)
def test_a_study_in_july_gets_july(read, content):
    assert len(read(content(), "temp_air").edges) == 8761
    clock = Clock(start="2028-07-10T00:00", duration="1d", step="1h")
    signal = FileSignal(file=str(read.path), column="temp_air").build("T", SignalContext(clock))
    assert set(signal.values) == {7}


@pytest.mark.parametrize(("start", "day"), [("2023-12-31", 31), ("2024-01-01", 1)])
def test_a_typical_winter_runs_through_new_year(read, start, day):
    read(
        "month,day,hour,x\n" + "".join(f"{m},{d},{h},{d}\n" for m, d in [(12, 31), (1, 1)] for h in range(24))
    )
    clock = Clock(start=f"{start}T06:00", duration="6h", step="1h")
    assert set(FileSignal(file=str(read.path)).build("x", SignalContext(clock)).values) == {day}


def test_no_advice_would_fold_or_stretch_a_table(read):
    unread_hours = "date,slot,x\n" + "".join(f"2024-01-1{day},{n},{n}\n" for day in (3, 4) for n in range(24))
    assert "duplicates" not in read.refusal(unread_hours, zone="UTC")
    two_years = "time,x\n" + JULY + JULY.replace("2025", "2027")
    assert "max_gap" not in read.refusal(two_years, zone="UTC")
