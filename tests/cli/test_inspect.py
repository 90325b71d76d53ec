from pyctl.cli.models import inspect


def test_inspect_shows_derived_parameters_and_no_false_start(modelica, capsys):
    source = modelica("""parameter Real UA = 180, G = 2*UA; Real T(start = 293.65, fixed = true);
        output Modelica.Units.SI.Temperature T_room = T; equation der(T) = -G*T;""")
    inspect("M", list(source.paths))
    out = capsys.readouterr().out
    assert "293.65" in out
    assert "288.15" not in out
    assert "360" in out.partition("derived parameter")[2]
