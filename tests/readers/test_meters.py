"""Logs of changes, registers, units in cells, and columns with a step of their own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st


def rows(header, values, minutes=None):
    stamps = np.datetime64("2024-01-01T00:00") + np.array(minutes or range(0, 15 * len(values), 15))
    return f"{header}\n" + "".join(f"{stamp}Z,{value}\n" for stamp, value in zip(stamps, values, strict=True))


def total(table):
    (column,) = table.columns.values()
    return column.values @ np.diff(table.edges) / 3600


@pytest.mark.parametrize(
    ("header", "powers", "options"),
    [
        ("last_changed,state", range(1994, 2007), {}),
        ("Zeit,Wert", range(1994, 2007), {"interpolation": "hold"}),
        ("Zeit,Wert", [*[1999, 2001] * 6, 2000], {}),
    ],
)
def test_a_state_holds_until_it_changes(read, header, powers, options):
    *before, last = powers
    content = rows(header, [*before, 0, last], [*range(0, 65, 5), 180])
    assert total(read(content, **options)) == pytest.approx(2000 * 65 / 60)


def test_a_switch_holds_for_days(read):
    table = read(rows("last_changed,state", ["on", "off", "on", "off"], [0, 60, 5000, 5060]))
    assert total(table) == pytest.approx(2)


def test_several_sensors_in_one_log_are_not_mixed(read):
    content = rows("last_changed,entity_id,state", ["a,1", "b,50", "a,2", "b,60"])
    assert "--where entity_id=a" in read.refusal(content)
    assert read.values(content, where="entity_id=b") == [50, 60]


@pytest.mark.parametrize(
    "register",
    [
        [7000 + n for n in range(12)],
        [*range(20), *range(1, 21)],  # a reset
        [7000, 7001, 7002, 0, 7004, 7005, "", 7007],  # a dropout and a missing value
        [7000, 7001, 7002, 7003, 250, 251, 252],  # a new meter
    ],
)
def test_the_rises_of_a_register_are_the_amounts(read, register):
    content = rows("time,Import kWh", register)
    table = read(content, amounts=True)
    assert table.columns["Import kWh"].values.tolist() == pytest.approx([1] * (len(register) - 1))
    assert table.edges[0] == np.datetime64("2024-01-01", "s").astype(float)
    assert "register" in table.notes[0]


@given(st.lists(st.integers(0, 50), min_size=2, max_size=40), st.sampled_from(["start", "end"]))
def test_a_register_gives_back_what_was_summed(read, amounts, stamps):
    table = read(rows("time,E", 10_000 + np.cumsum([0, *amounts])), cumulative=True, stamps=stamps)
    assert table.columns["E"].values.tolist() == amounts
    assert table.edges[0] == np.datetime64("2024-01-01", "s").astype(float)


def test_amounts_that_rise_and_fall_are_no_register(read):
    day = [0, 0, *range(1, 12), *range(12, 0, -1)]
    assert read.values(rows("time,PV kWh", day * 2), amounts=True) == day * 2
    assert read.values(rows("time,E", range(20)), amounts=True, cumulative=False) == list(range(20))


def test_a_doubtful_register_is_remarked_on(read):
    rising = [7000 + n for n in range(20)]
    assert "--cumulative" in read(rows("time,Import kWh", rising)).notes[0]
    slipping = rows("time,E", [*rising, 7010])
    assert "--cumulative" in read(slipping, amounts=True).notes[0]
    assert "line 22: the register 'E' falls from 7019 to 7010" in read.refusal(slipping, cumulative=True)


@pytest.mark.parametrize("where", ["Register=Afname*", "Register=Afname Dag|Afname Nacht"])
def test_day_and_night_registers_are_joined(read, where):
    cells = [
        f"{way} {tariff},{n},kWh"
        for tariff in ("Nacht", "Dag")
        for way, n in [("Afname", 3), ("Injectie", 0)]
    ]
    content = rows("time,Register,Volume,Eenheid", cells, [0, 0, 15, 15])
    assert '--where "Register=Afname*"' in read.refusal(content)
    column = read(content, where=where).columns["Volume"]
    assert (column.values.tolist(), column.unit) == ([3, 3], "kWh")


def test_registers_that_share_their_times_are_added(read):
    content = rows("time,tariff,E [kWh]", ["HT,0", "NT,2", "HT,3", "NT,0"], [0, 0, 15, 15])
    assert read.values(content, where="tariff=HT|NT") == [2, 3]
    assert read.values(rows("time,HT,NT", [",2", "3,"]), "HT + NT") == [2, 3]


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["20.5 °C", "-1.0 °C"], [20.5, -1], "degC"),
        (["950 W", "1.25 kW"], [950, 1250], "W"),
        (['"20,5%"', '"3,0%"'], [20.5, 3], "%"),
        (["€ 0.25", "€ 0.5"], [0.25, 0.5], "EUR"),
        (["1.5 m3/h", "2 m3/h"], [1.5, 2], "m3/h"),
    ],
)
def test_units_in_cells(read, cells, values, unit):
    column = read(rows("time,x", cells)).columns["x"]
    assert (column.values.tolist(), column.unit) == (values, unit)


@pytest.mark.parametrize("cells", [["1 kW", "2 kWh"], ["1", "5 kW", "2"], ["1", "off", "2"]])
def test_cells_of_several_kinds_are_refused(read, cells):
    assert read.refusal(rows("time,x", cells)).startswith("line ")


@pytest.mark.parametrize("word", ["unavailable", "unknown", "k.A.", "ei tietoa", "Bad Input", "欠測"])
def test_words_for_a_missing_value(read, word):
    table = read(rows("time,x", [1, 1, word, 3, 3]))
    assert table.columns["x"].values.tolist() == [1, 1, 2, 3, 3]
    assert "line 4" in table.notes[0]


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Active energy Wh (A)", ["Wh"]),
        ("Power [kW] (C)", ["kW"]),
        ("Wirkleistung (A)", [None]),
        ("Current (A)", ["A"]),
        ("Stromstärke (A)", ["A"]),
        ("Room (C)", ["degC"]),
        ("P (A),P (B),P (C)", [None] * 3),
        ("E [mWh],E [mJ],p [mPa],E [MWH]", ["mWh", "mJ", "mPa", "MWh"]),
        ("price [EUR/mWh]", [None]),
        ("T[1],T[2] [K]", [None, "K"]),
    ],
)
def test_letters_in_headers(read, header, units):
    table = read(rows(f"time,{header}", [",".join("1" * len(units))] * 2))
    assert [column.unit for column in table.columns.values()] == units


@pytest.mark.parametrize("place", [0, 3])
def test_an_hourly_column_among_quarter_hours(read, place):
    cells = [f"1,{4 * (n // 4 + 1) if n % 4 == place else ''}" for n in range(12)]
    content = rows("time,power [kW],gas [kWh]", cells)
    alone = read(content, "gas")
    assert alone.columns["gas"].values.tolist() == [4, 8, 12]
    assert alone.edges.tolist() == read(content).edges[::4].tolist()
    assert read(content).columns["gas"].values.tolist() == [1] * 4 + [2] * 4 + [3] * 4


def test_text_from_a_mac(read):
    content = "Dato;Hours;T (°C)\r" + "".join(f"13-01-2018;0{n}\xa0-\xa00{n + 1};{n},5\r" for n in range(3))
    table = read(content.encode("mac-roman"), zone="UTC")
    assert (np.diff(table.edges).tolist(), table.columns["T"].unit) == ([3600] * 3, "degC")


@pytest.mark.parametrize(
    ("top", "noon", "remark"),
    [
        ("", 12, None),
        ("", 20, "has sun at night"),
        ("Longitude: 15\n", 11, None),
        ("Longitude: 15\n", 12, "1.0 h later than the sun"),
    ],
)
def test_sun_at_the_wrong_hours_is_remarked_on(read, top, noon, remark):
    sun = np.maximum(0, 800 * np.cos((np.arange(48) + 0.5 - noon) * np.pi / 12)).round()
    lines = (f"2024-06-{13 + n // 24}T{n % 24:02}:00Z,{value}\n" for n, value in enumerate(sun))
    notes = read(f"{top}time,Globalstrahlung\n{''.join(lines)}").notes
    assert remark in notes[0] if remark else not notes
