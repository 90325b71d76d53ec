"""Gaps, duplicates and changes of resolution."""

import numpy as np
import pytest


def rows(minutes, values=None):
    """Rows at these minutes past a midnight. By default each value is its minute."""
    stamps = np.datetime64("2024-01-01T00:00") + np.array(minutes)
    return "time,x\n" + "".join(f"{s}Z,{v}\n" for s, v in zip(stamps, values or minutes, strict=True))


def minutes_of(table):
    return ((table.edges - np.datetime64("2024-01-01", "s").astype(float)) / 60).tolist()


def test_missing_rows_are_added_rather_than_stretched_over(read):
    table = read(rows([0, 60, 120, 300, 360]))
    assert minutes_of(table) == list(range(0, 421, 60))
    assert table.columns["x"].values.tolist() == list(range(0, 361, 60))
    assert table.notes == ("Filled 2 missing rows by interpolation, first before line 5.",)


def test_a_long_gap_is_refused_with_the_option_that_fills_it(read):
    content = rows([0, 60, 120, 420, 480])
    assert read.refusal(content).startswith("line 5: before this line, rows are missing for 4h")
    assert 'max_gap = "4h" (--max-gap 4h)' in read.refusal(content)
    assert read.values(content, max_gap="4h") == list(range(0, 481, 60))
    assert "line 5" in read.refusal(rows([0, 60, 120, 240]), max_gap=0)


def test_empty_cells_and_missing_rows_make_one_gap(read):
    content = rows([0, 60, 120, 180, 360, 420], [1, 1, "", "", 1, 1])
    assert read.refusal(content).startswith("line 4: column 'x' has no values for 4h")


def test_empty_rows_at_the_ends_are_left_out(read):
    table = read(rows(list(range(0, 600, 60)), ["-", 1, 2, *["-"] * 7]))
    assert minutes_of(table) == [60, 120, 180]
    assert "7 rows with missing values at the end, from line 5" in table.notes[1]


@pytest.mark.parametrize(
    ("minutes", "stamps", "expected"),
    [
        ([0, 60, 120, 135, 150], "start", [0, 60, 120, 135, 150, 165]),
        ([0, 15, 30, 45, 60, 120, 180], "start", [0, 15, 30, 45, 60, 120, 180, 240]),
        ([60, 120, 180, 195, 210], "end", [0, 60, 120, 180, 195, 210]),
        ([0, 60, 120, 135, 150, 180, 195, 210], "start", [0, 60, 120, 135, 150, 165, 180, 195, 210, 225]),
    ],
)
def test_a_change_of_resolution_is_no_gap(read, minutes, stamps, expected):
    table = read(rows(minutes), stamps=stamps)
    assert minutes_of(table) == expected
    assert "The step changes" in table.notes[0]


def test_a_drifting_logger_has_no_gaps(read):
    times = [600 * n + (n * 7) % 5 for n in range(30)]
    table = read("time,x\n" + "".join(f"{time},1\n" for time in times))
    assert (table.edges[:-1].tolist(), table.notes) == (times, ())


def test_a_schedule_holds_each_row_until_the_next(read):
    table = read("time,u\n0,0\n100,1\n200,0\n86400,1\n")
    assert table.edges[:-1].tolist() == [0, 100, 200, 86400]
    assert "no regular step" in table.notes[0]


def test_an_irregular_log_may_not_stop_for_long(read):
    assert minutes_of(read(rows([0, 7, 9, 30, 34, 80])))[:-1] == [0, 7, 9, 30, 34, 80]
    assert "--max-gap" in read.refusal(rows([0, 7, 9, 30, 34, 800]))


def test_duplicates_that_agree_are_merged(read):
    table = read(rows([0, 60, 60, 120, 120], [1, 2, 2, "", 3]))
    assert table.columns["x"].values.tolist() == [1, 2, 3]
    assert table.notes == ("Merged 2 rows with another of the same time, first at line 4.",)


@pytest.mark.parametrize(("keep", "value"), [("first", 2), ("last", 4), ("mean", 3)])
def test_duplicates_that_disagree_need_an_option(read, keep, value):
    content = rows([0, 60, 120, 60], [1, 2, 5, 4])
    assert read.refusal(content).startswith("line 5: the time of line 3 comes again, with 4 for 2")
    assert read.values(content, duplicates=keep) == [1, value, 5]


def test_overlapping_intervals_are_refused(read):
    content = "time,x\n2024-01-01 00:00 - 01:00,1\n2024-01-01 00:30 - 01:30,2\n"
    assert "line 3: the row starts before that of line 2 has ended" in read.refusal(content, zone="UTC")
