"""Round trips through many ways of saving, and damaged files that must never crash the reader."""

import csv
import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyctl.errors import InputError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

# Each starts shortly before a clock change or a leap day.
NIGHTS = [
    ("Europe/Oslo", datetime(2024, 3, 30, 22, tzinfo=UTC)),
    ("Europe/Oslo", datetime(2024, 10, 26, 22, tzinfo=UTC)),
    ("America/New_York", datetime(2023, 11, 5, 3, tzinfo=UTC)),
    ("America/Santiago", datetime(2023, 4, 2, 0, tzinfo=UTC)),
    ("Australia/Lord_Howe", datetime(2023, 9, 30, 13, tzinfo=UTC)),
    ("Asia/Kolkata", datetime(2024, 2, 28, 16, tzinfo=UTC)),
]
SPELLINGS = {
    "%Y-%m-%d %H:%M": None,
    "%Y-%m-%dT%H:%M:%S%z": None,
    "%d.%m.%Y %H:%M": None,
    "%d/%m/%y %H:%M": "dmy",
    "%m/%d/%Y %I:%M %p": "mdy",
    "%d %b %Y %H:%M:%S": None,
}


@settings(max_examples=150)
@given(
    night=st.sampled_from(NIGHTS),
    minutes=st.sampled_from([10, 15, 30]),
    values=st.lists(st.floats(-1e9, 1e9), min_size=3, max_size=40),
    spelling=st.sampled_from(list(SPELLINGS)),
    stamps=st.sampled_from(["start", "end"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    titles=st.lists(
        st.sampled_from([[], ["Måler 17"], ["Exported", "2024-02-01"], ["Id", "17"]]), max_size=3
    ),
)
def test_round_trip(
    read, night, minutes, values, spelling, stamps, separator, decimal, encoding, line_end, titles
):
    zone, start = night
    edges = [start + timedelta(minutes=minutes * row) for row in range(len(values) + 1)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=line_end)
    writer.writerows([*titles, ["time", "T [°C]"]])
    for edge, value in zip(edges[stamps == "end" :], values, strict=False):
        writer.writerow(
            [edge.astimezone(ZoneInfo(zone)).strftime(spelling), repr(value).replace(".", decimal)]
        )

    options = {"zone": zone, "stamps": stamps, "decimal": decimal, "date_order": SPELLINGS[spelling]}
    table = read(text.getvalue().encode(encoding), **options)
    assert table.edges.tolist() == [edge.timestamp() for edge in edges]
    assert (table.columns["T"].values.tolist(), table.columns["T"].unit) == (values, "degC")


@given(st.sets(st.integers(0, 19).map(lambda n: 8 + 4 * n), min_size=1))
def test_dropped_rows_come_back_on_the_grid(read, dropped):
    table = read("time,x\n" + "".join(f"{900 * n},{n}\n" for n in range(100) if n not in dropped))
    assert table.edges.tolist() == list(range(0, 90_001, 900))
    assert table.columns["x"].values == pytest.approx(range(100))


WEATHER = ",5,0,80,101325" + ",0" * 25
SAMPLES = [
    "Meter\n\ntime;T (°C);P\n27.10.2024 01:00;-7,5;1 204\n27.10.2024 02:00;-;3\n27.10.2024 02:00;1;4\n",
    "Date,Hours,N\n31-03-2024,01 - 02,1.5\n31-03-2024,02 - 03,\n31-03-2024,03 - 04,2\n",
    '"MTU (CET/CEST)","P"\n"29.10.2023 00:00 - 29.10.2023 01:00","1"\n"29.10.2023 01:00 - 02:00","2"\n',
    "time,x\n2025-09-30T20:00:00Z,80\n2025-09-30T21:00:00Z,70\n2025-09-30T22:00:00Z,6\n2025-09-30T22:15:00Z,4\n",
    "year month day hour x\n2024 1 1 0 5\n2024 1 1 1 6\n",
    "t [s]\tx\n0\t1\n60\t2\n120\t3\n240\t1e3\n",
    "1\n2\n3\n",
    "#1\ndouble a(2,2)\n0 1\n60 2\n",
    f"#1\ndouble a(2,30)\n#LOCATION,a,b,c,d,e,60,10,1,0\n0{WEATHER}\n3600{WEATHER}\n",
    f"LOCATION,a,b,c,d,e,60,10,1,0\nDATA PERIODS,1,1\n1999,1,1,1,0,?{WEATHER}\n1999,1,1,2,0,?{WEATHER}\n",
    "1,A,B,-9,55,-160,7\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source\n01/01/1997,01:00,0,1\n",
    "<table><tr><td>time<td>x<tr><td>0<td>1<tr><td>60<td>2</table>",
    '{"utc_offset_seconds":3600,"hourly_units":{"rain":"mm"},"hourly":{"time":["2024-01-31T00:00","2024-01-31T01:00"],"rain":[1,2]}}',
    '[{"ts":1705352400,"x":1.5},{"ts":1705356000,"x":null},{"ts":1705359600,"x":true}]',
    "latitude,longitude,utc_offset_seconds\n1,2,0\n\ntime,rain,x\n2024-01-31T00:00,1,2\n2024-01-31T01:00,3,4\n",
    "Date/Time,A:T [C](Hourly)\n 01/21  24:00:00,1\n 12/31  23:00:00,2\n 12/31  24:00:00,3\n 01/01  01:00:00,4\n",
    "RW HW MM DD HH t B D\n***\n1 1 2 28 23 1.5 0 0\n1 1 2 28 24 1.5 1 2\n",
    "Year,DOY,MST,x\n2024,60,2300,950 W\n2024,60,2330,1.2 kW\n2024,60,2400,fehlt\n",
    "date,time [s],T [K]\n2024-01-10T00:00:00+01:00,0,1\n2024-01-10T00:15:00+01:00,900,2\n",
    "time,E [kWh]\n0,7000\n60,7001\n120,0\n180,7003\n240,\n300,1\n360,2\n",
    "#1\nchar Aclass(1,1)\nA\nchar name(2,4)\ntime\nx\nchar description(2,3)\n\n[W]\nint dataInfo(2,2)\n0 1\n2 -2\n"
    "float data_2(3,2)\n0 1\n1 2\n1 3\n",
]
PIECES = [
    *'0129,;\t\n\r"-.:/ #eTZ+[(\0\ufeff',
    "",
    "NaN",
    "1e308",
    "1e-320",
    "99999999999",
    "24:00",
    "²",
    "٣",
]
OPTIONS = st.fixed_dictionaries(
    {"zone": st.sampled_from(["Europe/Oslo", "UTC"])},
    optional={
        "stamps": st.sampled_from(["start", "end"]),
        "step": st.sampled_from([1e-9, 60, 3600, 3e9]),
        "duplicates": st.sampled_from(["first", "mean"]),
        "date_order": st.sampled_from(["mdy", "ymd"]),
        "time_column": st.sampled_from(["1", "2"]),
        "cumulative": st.just(True),
        "interpolation": st.just("hold"),
        "max_gap": st.sampled_from([0, "2d"]),
    },
)


def assert_sound_or_refused(read, content, options):
    try:
        table = read(content, **options)
    except InputError:
        return
    assert np.isfinite(table.edges).all()
    assert (np.diff(table.edges) > 0).all()
    assert table.columns
    for column in table.columns.values():
        assert column.values.shape == (len(table.edges) - 1,)
        assert np.isfinite(column.values).all()


@settings(max_examples=1000)
@given(
    sample=st.sampled_from(SAMPLES),
    edits=st.lists(st.tuples(st.integers(0, 999), st.integers(0, 12), st.sampled_from(PIECES)), max_size=4),
    options=OPTIONS,
)
def test_damaged_files(read, sample, edits, options):
    for place, length, piece in edits:
        place %= len(sample) + 1
        sample = sample[:place] + piece + sample[place + length :]
    assert_sound_or_refused(read, sample, options)


@given(st.binary(max_size=200) | st.lists(st.sampled_from(PIECES)).map("".join), OPTIONS)
def test_noise(read, content, options):
    assert_sound_or_refused(read, content, options)
