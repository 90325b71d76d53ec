import pytest

import pyctl

STUDY = 'signals.T_out = { file = ["a.csv", "b.csv"], unit = "degC" }'


def save(path, hours):
    path.write_text("time,T\n" + "".join(f"2024-01-10 {hour:02}:00,{hour}\n" for hour in hours))


def test_files_follow_each_other(run, tmp_path):
    save(tmp_path / "a.csv", range(3))
    save(tmp_path / "b.csv", range(3, 12))
    assert run(STUDY, only="rules").trajectory("rules").T_out.iloc[1::4].to_numpy() - 273.15 == pytest.approx(
        range(6)
    )


def test_a_gap_between_files_is_refused(run, tmp_path):
    save(tmp_path / "a.csv", range(3))
    save(tmp_path / "b.csv", range(5, 12))
    with pytest.raises(pyctl.InputError, match=r"b\.csv starts 2h after"):
        run(STUDY, only="rules")
