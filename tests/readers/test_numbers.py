import pytest


def column(*cells, separator=";"):
    return f"time{separator}x\n" + "".join(f"{60 * n}{separator}{cell}\n" for n, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,5", 1.5),
        ("-.5", -0.5),
        ("+2.", 2),
        ("−7,25", -7.25),
        ("(3.5)", -3.5),
        ("3.5-", -3.5),
        ("1,5E-3", 0.0015),
        ("0.125", 0.125),
        ("1234,567", 1234.567),
        ("1'234.5", 1234.5),
        ("1.234.567", 1234567),
        ("1,234,567.25", 1234567.25),
        ("1\u202f234", 1234),
        ("0.30000000000000004", 0.30000000000000004),
    ],
)
def test_spellings(read, cell, value):
    assert read.values(column(cell, 0)) == [value, 0]


@pytest.mark.parametrize("cell", ["inf", "1e999", "1_000", "1.2.3", "12 34", "0x10", "<0.1", "１２"])
def test_what_is_no_number_is_refused(read, cell):
    assert read.refusal(column(1, cell, 2)).startswith(f"line 3: '{cell}' in column 'x' is not")


@pytest.mark.parametrize("cell", ["", "-", "NaN", "n/a", "n/e", "NULL", "#N/A", "#DIV/0!"])
def test_missing_values_are_filled_and_reported(read, cell):
    table = read(column(1, cell, 2))
    assert table.columns["x"].values.tolist() == [1, 1.5, 2]
    assert table.notes == ("Filled 1 missing value of 'x' by interpolation, first at line 3.",)


def test_three_digits_after_a_mark_need_proof(read):
    content = column("1.234", "987")
    assert "may be 1.234 or 1234" in read.refusal(content)
    assert "--decimal ," in read.refusal(content)
    assert read.values(content, decimal=",") == [1234, 987]
    assert read.values(content, decimal=".") == [1.234, 987]
    assert read.values(column("1.234", "987,5")) == [1234, 987.5]
    assert read.values("time;x;y\n0;1.234;0,5\n60;987;1\n", "x") == [1234, 987]
    assert read.values(column("1.234", "987", separator=",")) == [1.234, 987]
    assert "may be 1.234 or 1234" in read.refusal(column('"1,234"', "987", separator=","))


def test_mixed_marks_are_refused(read):
    assert "line 3: '2.5' in column 'x' has a decimal point, but line 2" in read.refusal(column("1,5", "2.5"))
    assert "would be 2125" in read.refusal(column("1,5", "2.125"))
    assert "the decimal option" in read.refusal(column("1,5", "2"), decimal=".")


def test_a_code_for_missing_values(read):
    assert "--missing -999" in read(column(1, -999, 3)).notes[0]
    assert not read(column(-998, -999, 3)).notes
    assert read.values(column(1, -999, 3), missing=-999) == [1, 2, 3]


def test_a_mark_that_only_other_columns_prove_is_reported(read):
    content = "t [s];T\n35,820;21,86\n35,880;21,87\n"
    (note,) = read(content).notes
    assert note.startswith("'35,820' in column 't', at line 2, was read as 35.82")
    assert not read(content, decimal=",").notes
    assert not read("t [s],T\n35.820,21.86\n35.880,21.87\n").notes
