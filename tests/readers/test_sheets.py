import io
from datetime import date, datetime, time

import openpyxl


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def test_typed_cells_are_never_ambiguous(read, edges):
    rows = [
        ["Meter 4711"],
        [],
        [None, "time", "P [kW]"],
        [None, datetime(2024, 4, 3, 22, 59, 59, 997_000), 1.234],
        [None, datetime(2024, 4, 4), 987],
    ]
    table = read(workbook(About=[["Read me"]], Data=rows), zone="UTC")
    assert table.edges.tolist() == edges("2024-04-03T23:00", 60, 60)
    assert table.columns["P"].values.tolist() == [1.234, 987]


def test_dates_and_times_in_two_columns(read, edges):
    rows = [
        ["date", "time", "on"],
        [date(2024, 4, 3), time(0, 0), True],
        [date(2024, 4, 3), time(0, 15), False],
    ]
    table = read(workbook(Data=rows), zone="UTC")
    assert table.edges.tolist() == edges("2024-04-03T00:00", 15, 15)
    assert table.columns["on"].values.tolist() == [1, 0]


def test_one_of_several_sheets_must_be_chosen(read):
    content = workbook(North=[["time", "x"], [0, 1], [60, 2]], South=[["time", "x"], [0, 3], [60, 4]])
    assert "--sheet North" in read.refusal(content)
    assert read.values(content, sheet="south") == [3, 4]
    assert "Did you mean 'South'?" in read.refusal(content, sheet="Sout")


def test_a_damaged_workbook(read):
    assert "damaged workbook" in read.refusal(workbook(Data=[[1]])[:300])


def test_nord_pool_sheet_saved_as_html(read, edges):
    def row(*cells):
        return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>\n"

    hours = [(1, "30,1"), (2, "29,5"), (2, "28"), (3, "-0,5")]
    content = (
        '<html><body><table><tr><td colspan="4">Elspot Prices in EUR/MWh</td></tr>\n'
        + row("Data was last updated 31-12-2019")
        + row("", "Hours", "SYS", "Troms&oslash;")
        + "".join(row("27-10-2019", f"0{h}&nbsp;-&nbsp;0{h + 1}", "1", price) for h, price in hours)
        + "</table></body></html>"
    )
    table = read(content, "tromsø", zone="Europe/Oslo")
    assert table.edges.tolist() == edges("2019-10-26T23:00", 60, 60, 60, 60)
    assert table.columns["tromsø"].values.tolist() == [30.1, 29.5, 28, -0.5]
    assert table.columns["tromsø"].unit == "EUR/MWh"
