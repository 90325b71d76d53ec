"""Spellings of time, zones and clock changes."""

import pytest

OSLO = "Europe/Oslo"


def series(*stamps, header="time"):
    return f"{header};x\n" + "".join(f"{stamp};{n}\n" for n, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-13 {h}:00",
        "2024-01-13T{h}:00:00.000",
        "2024-01-13T{h}:00+01:00",
        "2024-01-13 {h}:00:00 +0100",
        "2024-01-13 {h}:00 CET",
        "2024-01-13 {h}",
        "2024/1/13 {h}:00",
        "13.01.2024 {h}.00",
        "13.1.24 kl. {h}:00",
        "13-01-2024 {h}:00",
        "1/13/2024 {pm}:00:00 PM",
        "13 Jan 2024 {h}:00",
        "13-JAN-24 {h}:00",
        "13. januar 2024, {h}:00",
        "Sat, January 13, 2024 {pm} pm",
        "20240113T{h}0000",
        "20240113:{h}00",
        "20240113{h}",
        "2024年1月13日 {h}:00",
        "13.01.2024 {h}:00 - 13.01.2024 {next}:00",
        "2024-01-13 {h}:00 – {next}:00",
        "2024-01-13 {h}:00 - {h}:59",
        "2024-01-13T{h}:00+01:00/2024-01-13T{next}:00+01:00",
    ],
)
def test_spellings_of_a_stamp(read, edges, spelling):
    content = series(*(spelling.format(h=hour, pm=hour - 12, next=hour + 1) for hour in (21, 22, 23)))
    assert read(content, zone=OSLO).edges.tolist() == edges("2024-01-13T20:00", 60, 60, 60)


@pytest.mark.parametrize(
    ("header", "stamps"),
    [
        ("date;time", ["2024-01-13;23:00", "2024-01-14;00:00"]),
        ("Dato;Tid", ["13.01.2024;23.00", "14.01.2024;00.00"]),
        ("date;hour", ["2024-01-13 00:00:00;23", "2024-01-14 00:00:00;0"]),
        ("date;hour", ["2024-01-13;24", "2024-01-14;1"]),
        ("date;hours", ["2024-01-13;23-00", "2024-01-14;00-01"]),
        ("date;from;to", ["2024-01-13;23:00;24:00", "2024-01-14;00:00;01:00"]),
        ("year;month;day;hour;minute", ["2024;1;13;23;0", "2024;1;14;0;0"]),
        ("Til;Fra", ["2024-01-14 00:00;2024-01-13 23:00", "2024-01-14 01:00;2024-01-14 00:00"]),
        ("period_end", ["2024-01-14 00:00", "2024-01-14 01:00"]),
        ("time", ["2024-01-13 24:00", "2024-01-14 01:00"]),
        ("HourDK;HourUTC", ["2024-01-13 23:00;2024-01-13 22:00", "2024-01-14 00:00;2024-01-13 23:00"]),
        ("time (UTC-5)", ["2024-01-13 17:00", "2024-01-13 18:00"]),
        ("time [Asia/Tokyo]", ["2024-01-14 07:00", "2024-01-14 08:00"]),
        ("MESS_DATUM", ["2024011323", "2024011400"]),
        ("time", ["45304.9583", "45305"]),
        ("hour_utc", ["45304.9166666667", "45304.9583333333"]),
        ("timestamp", ["1705183200", "1705186800"]),
        ("timestamp", ["1705183200000", "1705186800000"]),
    ],
)
def test_layouts_of_time(read, edges, header, stamps):
    table = read(series(*stamps, header=header), zone=OSLO)
    assert (table.axis, table.edges.tolist()) == ("utc", edges("2024-01-13T22:00", 60, 60))
    assert list(table.columns) == ["x"]


@pytest.mark.parametrize(
    ("header", "step"), [("Time", 30), ("t [h]", 108_000), ("T [S]", 30), ("t (min)", 1800)]
)
def test_elapsed_time(read, header, step):
    table = read(series(0, 30, header=header))
    assert (table.axis, table.edges.tolist()) == ("seconds", [0, step, 2 * step])


def test_an_unknown_unit_of_time_is_not_taken_for_seconds(read):
    assert "time [s]" in read.refusal(series(0, 30, header="age [weeks]"), time_column="age")


def test_day_or_month_is_never_guessed(read, edges):
    content = series("03/04/2024 10:00", "03/04/2024 11:00")
    assert read.refusal(content) == (
        "line 2: '03/04/2024 10:00' may be 3 April 2024 or 4 March 2024. "
        'Set date_order = "dmy" (--date-order dmy) for the first or date_order = "mdy" (--date-order mdy) '
        "for the second."
    )
    assert read(content, zone="UTC", date_order="mdy").edges.tolist() == edges("2024-03-04T10:00", 60, 60)
    assert "13 January 2024 or 24 January 2013" in read.refusal(series("13/01/24", "14/01/24"))
    assert "line 3" in read.refusal(series("13/01/2024", "01/14/2024"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (series("2023-02-28", "2023-02-29"), "line 3: '2023-02-29' is not a date"),
        (series("2024-01-13 23:00", "2024-01-13 25:00"), "line 3: '2024-01-13 25:00' is not a time of day"),
        (series(*(f"2024-01-13 0{h}:00-0{h + 1}:00" for h in range(3))), "likely offset"),
        (series("2024-01-13;1", "2024-01-13;2", header="date;hour"), "--stamps end"),
        (series("2024-01-13;2024-01-14", "2024-01-14;2024-01-15", header="a;b"), "--time-column a"),
        (series("2024-01-13 02:00 - 2024-01-13 01:00"), "does not end after it starts"),
        (series("2024-01-13 02:00"), "--step 1h"),
        ("T;x\n5;1\n6;2\n", "no column holds times"),
    ],
)
def test_unclear_times_are_refused(read, content, message):
    assert message in read.refusal(content, zone="UTC")


def test_the_file_outranks_the_option_which_outranks_the_default(read, edges):
    stamps = "2024-07-01 12:00", "2024-07-01 13:00"
    assert "--zone" in read.refusal(series(*stamps))
    by_default = read(series(*stamps), default_zone=OSLO)
    assert by_default.edges.tolist() == edges("2024-07-01T10:00", 60, 60)
    assert OSLO in by_default.notes[0]
    by_option = read(series(*stamps), zone="Europe/London", default_zone=OSLO)
    assert (by_option.edges.tolist(), by_option.notes) == (edges("2024-07-01T11:00", 60, 60), ())
    titled = series(*stamps, header="Time zone: UTC\ntime")
    assert read(titled, default_zone=OSLO).edges[:1] == edges("2024-07-01T12:00")
    assert read(series(*stamps, header="time UTC"), zone=OSLO).edges[:1] == edges("2024-07-01T12:00")
    assert read(series(*stamps, header="time (CET)"), zone="Etc/GMT-1").edges[:1] == edges("2024-07-01T11:00")


@pytest.mark.parametrize(
    ("day", "clocks", "start", "options"),
    [
        ("2024-03-31", "01:00 01:30 03:00 03:30", "2024-03-31T00:00", {}),
        ("2024-03-31", "01:30 02:00 03:30 04:00", "2024-03-31T00:00", {}),
        ("2024-03-31", "01:30 03:00 03:30 04:00", "2024-03-31T00:00", {"stamps": "end"}),
        ("2024-10-27", "01:30 02:00 02:30 02:00 02:30 03:00", "2024-10-26T23:30", {}),
        ("2024-10-27", "02:00 02:30 03:00 02:30 03:00 03:30", "2024-10-26T23:30", {}),
        ("2024-10-27", "02:00 02:30 03:00", "2024-10-27T01:00", {}),
    ],
)
def test_clock_changes(read, edges, day, clocks, start, options):
    count = len(clocks.split())
    table = read(series(*(f"{day} {clock}" for clock in clocks.split())), zone=OSLO, **options)
    assert table.edges.tolist() == edges(start, *[30] * count)
    assert table.columns["x"].values.tolist() == list(range(count))


def test_a_repeated_hour_in_files_sorted_by_their_stamps(read):
    clocks = ["01:30", "02:00", "02:00", "02:30", "02:30", "03:00"]
    assert read.values(series(*(f"2024-10-27 {c}" for c in clocks)), zone=OSLO) == [0, 1, 3, 2, 4, 5]
    clocks = ["03:00", "02:00", "02:00", "01:00"]
    assert read.values(series(*(f"2024-10-27 {c}" for c in clocks)), zone=OSLO) == [3, 2, 1, 0]


def test_a_value_in_the_skipped_hour_reveals_a_wrong_zone(read):
    content = series(*(f"2024-03-31 0{hour}:00" for hour in range(5)))
    assert "line 4: '2024-03-31 02:00' does not exist in Europe/Oslo" in read.refusal(content, zone=OSLO)


@pytest.mark.parametrize("labelled", [True, False])
def test_entsoe_intervals_across_both_clock_changes(read, edges, labelled):
    def table(day, *clocks):
        stamps = [f"{day} {clock if labelled else clock[:5]}" for clock in clocks]
        rows = map(" - ".join, zip(stamps, stamps[1:], strict=False))  # noqa: RUF007
        return read(series(*rows, header="MTU (CET/CEST)"))

    autumn = table(
        "26/10/2025", "01:30", "02:00 (CEST)", "02:30 (CEST)", "02:00 (CET)", "02:30 (CET)", "03:00"
    )
    assert autumn.edges.tolist() == edges("2025-10-25T23:30", *[30] * 5)
    spring = table("29/03/2026", "01:00", "01:30 (CET)", "03:00 (CEST)", "03:30")
    assert spring.edges.tolist() == edges("2026-03-29T00:00", *[30] * 3)


def test_days_and_months_have_their_own_lengths(read, edges):
    days = read(series("2024-03-30", "2024-03-31", "2024-04-01", "2024-04-02"), zone=OSLO)
    assert days.edges.tolist() == edges("2024-03-29T23:00", 1440, 1380, 1440, 1440)
    months = read(series("2024-01", "2024-02", "2024-03"), zone="UTC")
    assert months.edges.tolist() == edges("2024-01-01", 31 * 1440, 29 * 1440, 31 * 1440)


def test_hours_beside_daily_dates_are_values(read, edges):
    table = read("date,hours\n2024-02-28,5\n2024-02-29,24\n2024-03-01,0\n", zone="UTC")
    assert table.edges.tolist() == edges("2024-02-28", 1440, 1440, 1440)
    assert table.columns["hours"].values.tolist() == [5, 24, 0]


def test_files_without_times(read):
    assert "--step 1h" in read.refusal("5\n6\n")
    assert read("5\n6\n", step="10min").edges.tolist() == [0, 600, 1200]
    assert read.values("P\n1,5\nNaN\n2,5\n", step=60) == [1.5, 2, 2.5]
    assert read("NaN\n1\n2\n", step=60).edges.tolist() == [60, 120, 180]
    assert read.values("1 7\n2 8\n", "1", step=60) == [1, 2]
    assert "line 3" in read.refusal("1\n2\n\n4\n", step=60)
    year = read("1\n" * 8760)
    assert year.edges[-1] == 365 * 86400
    assert "one year in steps of 1h" in year.notes[0]
