"""Programs in, solutions out. Nothing here knows of Modelica, time or money."""
