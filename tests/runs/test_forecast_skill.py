import pytest

import pyctl

STUDY = """
signals.T_told = "2 degC"
constraints.warm.weight = "5 EUR/(K h)"
controllers.mpc.forecasts.T_out = { kind = "given", value = "T_told" }
"""


def test_results_and_report_hold_the_error_by_lead_time(run, tmp_path):
    run(STUDY, out=tmp_path / "out", only=["rules", "mpc"])
    rules, mpc = pyctl.load_results(tmp_path / "out").summary.runs
    assert rules.forecasts == {}
    assert mpc.forecasts["T_out"].leads == [3600, 7200, 10800]
    assert mpc.forecasts["T_out"].bias == pytest.approx([2, 2, 2])
    assert "<h2>Forecasts</h2>" in (tmp_path / "out/report.html").read_text(encoding="utf-8")
