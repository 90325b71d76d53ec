"""Separators, encodings, titles and headers: each way to save one table gives that table."""

import pytest

from pyctl import units

CLEAN = """time,T [°C],Effekt (kW),sted
2024-01-13 22:00,-7.5,1204.5,Tromsø
2024-01-13 23:00,-8,1190.25,Tromsø
2024-01-14 00:00,3,175.5,Tromsø
"""
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
NORDIC = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "stray byte": CLEAN.encode().replace("ø".encode(), b"\xf8", 1),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "doubled CR": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "decimal commas": NORDIC,
    "thousands spaces": NORDIC.replace("1204", "1\xa0204").replace("1190", "1 190"),
    "thousands points": NORDIC.replace("1204", "1.204").replace("1190", "1.190"),
    "thousands commas": CLEAN.replace("1204.5", '"1,204.5"'),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(" 2", "T2").replace(" 0", "T0").replace(",", "   "),
    "padding": CLEAN.replace(",", " , "),
    "quotes": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quoted lines": each_line(lambda line: f'"{line}"'),
    "last separator": each_line(lambda line: line + ","),
    "first separator": each_line(lambda line: "," + line),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "capitals": HEADER.upper() + BODY,
    "sep line": "sep=;\n" + NORDIC,
    "titles": "Meter 4711, hall\n\nExported,2024-02-01\nId,4711\n2024-02-01,,,\n" + CLEAN,
    "group names": ",Weather,Heat,\n" + CLEAN,
    "row of units": "time,T,Effekt,sted\n,°C,[kW],\n" + BODY,
    "units twice": HEADER + "-,degC,kW,-\n" + BODY,
    "row of statistics": "time,T,Effekt,sted\nTS,Deg C,kW,\n,Avg,Avg,\n" + BODY,
    "separators in text": CLEAN.replace("Tromsø", "BZN|NO4;a"),
    "row of dashes": HEADER + ",-,-,\n" + BODY,
    "commented header": "# a remark\n# " + CLEAN,
    "numbered rows": "#," + HEADER + "".join(f"{n},{row}" for n, row in enumerate(ROWS)),
    "empty rows": HEADER + ROWS[0] + "\n  \n,,,\n# restart\n" + "".join(ROWS[1:]) + ",,,\n",
    "joined files": HEADER + ROWS[0] + HEADER + "".join(ROWS[1:]),
    "totals": CLEAN + "Total,-12.5,2570.25,\nSource: the meter\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "line break in a cell": CLEAN.replace("Tromsø", '"Trom\nsø"', 1),
    "newest first": HEADER + "".join(ROWS[::-1]),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_clean_table(read, edges, content):
    table = read(content, zone="Europe/Oslo")
    assert table.edges.tolist() == edges("2024-01-13T21:00", 60, 60, 60)
    assert {
        name.lower(): (column.unit, column.values.tolist()) for name, column in table.columns.items()
    } == {
        "t": ("degC", [-7.5, -8, 3]),
        "effekt": ("kW", [1204.5, 1190.25, 175.5]),
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (HEADER, "no rows of numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\0", "not text"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as xlsx"),
        (b"\x1f\x8b\x08", "compressed"),
        ("<!DOCTYPE html><p>Log in</p>", "a web page"),
        (CLEAN.replace("-8,", "-8,5,"), "line 3: 'Tromsø' lies beyond the 4 columns"),
        (CLEAN.replace("Tromsø", '"Tromsø', 1), "line 2: a quote is not closed"),
        (CLEAN.replace("2024-01-13 22:00", "evening"), "line 2: 'evening' is not a time"),
        (CLEAN.replace("2024-01-13 23:00", ""), "line 3: the row has no time"),
        (CLEAN.replace("2024-01-14 00:00", "2024-01-1"), "line 2: before this line, rows are missing"),
        (CLEAN.replace("-7.5", "about 7"), "line 2: 'about 7' in column 'T'"),
        ("time,T,price\n0,1,€5\n60,2,£6\n", "line 3: '£6' is not in EUR"),
        ("time a b\n0 1 2\n60 2\n120 1 2\n", "line 3: the row has 2 of 3 cells"),
    ],
)
def test_faults_are_named_with_their_line(read, content, message):
    assert message in read.refusal(content, zone="UTC")


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("T (C)", "T", "degC"),
        ("T [deg F]", "t", "degF"),
        ("Load（KWH）", "load", "kWh"),
        ("Load (K W)", "load", "kW"),
        ("U [W/m²K]", "U", "W/(m2*K)"),
        ("c [J/(kg.K)]", "c", "J/(kg*K)"),
        ("Price (Eur / MWh)", "price (eur / mwh)", "EUR/MWh"),
        ("Load [MW] - BZN|NO1", "Load - BZN|NO1", "MW"),
        ("Supply_kW", "supply", "kW"),
        ("Supply k W", "supply", "kW"),
        ("price_EUR_MWh", "price_eur_mwh", None),
        ("Power (north)", "power", None),
        ("T (min)", "T (min)", None),
        ("Price [ct/kWh]", "price", None),
    ],
)
def test_units_in_headers(read, header, name, unit):
    table = read(f"time,{header}\n0,1\n60,2\n", name)
    assert table.columns[name].unit == unit
    assert units.is_unit(unit)


@pytest.mark.parametrize("header", ["time,P [øre/kWh]", "time,P [kW]\ns,W"])
def test_a_unit_in_doubt_is_reported(read, header):
    table = read(f"{header}\n0,1\n60,2\n")
    assert table.columns["P"].unit is None
    assert "not a known unit" in table.notes[0]


def test_columns_of_one_name_are_never_guessed(read):
    content = "time,P [kW],P [W],T,T\n0,1,2,3,4\n60,1,2,3,4\n"
    assert "Ask for 'P [kW]' or 'P [W]'" in read.refusal(content, "P")
    assert "Ask for 'T #4' or 'T #5'" in read.refusal(content, "T")
    assert read.values(content, "p [w]") == [2, 2]
    assert read.values(content, "T #5") == [4, 4]


def test_an_unknown_column_gets_a_suggestion(read):
    assert "Did you mean 'Effekt'?" in read.refusal(CLEAN, "effect", zone="UTC")


def test_faults_in_other_columns_do_not_matter(read):
    assert read.values(CLEAN.replace("-7.5", "broken"), "Effekt", zone="UTC") == [1204.5, 1190.25, 175.5]


def test_a_header_of_numbers(read):
    assert read.values("time,4711,4712\n0,1,2\n60,3,4\n", "4712") == [2, 4]


def test_a_file_without_a_header_keeps_its_first_row(read):
    assert read.values("2024-01-01T00:00Z,\n2024-01-01T01:00Z,2\n2024-01-01T02:00Z,3\n") == [2, 3]
    assert read("0,1,\n60,1,2\n120,1,2\n").edges[0] == 0
    assert read("0 5 6\n60 7 8\n", "3").edges.tolist() == [0, 60, 120]


def test_values_that_start_far_down(read):
    rows = (f"2024-01-01T{n // 60:02}:{n % 60:02}Z,{n if n >= 400 else 'n/e'}\n" for n in range(402))
    assert read.values("time,x\n" + "".join(rows)) == [400, 401]


def test_exports_of_entsoe_and_nord_pool(read, edges):
    entsoe = (
        '"MTU (UTC)","Area","Day-ahead Price (EUR/MWh)","Intraday Period (UTC)","Intraday Price (EUR/MWh)"\n'
        '"01/02/2026 00:00:00 - 01/02/2026 00:15:00","BZN|NL","10.5","",""\n'
    )
    nord_pool = (
        "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)\n"
        "01.02.2026 01:00:00;01.02.2026 01:15:00;10,5\n"
    )
    for table in map(read, (entsoe, nord_pool)):
        assert table.edges.tolist() == edges("2026-02-01T00:00", 15)
        assert [(c.unit, c.values.tolist()) for c in table.columns.values()] == [("EUR/MWh", [10.5])]


def test_rows_are_picked_from_a_long_table(read):
    content = "time,area,price\n0,DK1,1\n0,DK2,2\n60,DK1,3\n60,DK2,4\n"
    assert "--where" in read.refusal(content)
    assert read.values(content, where="area = dk2") == [2, 4]
    assert "Did you mean 'DK2'?" in read.refusal(content, where="area=DK22")
