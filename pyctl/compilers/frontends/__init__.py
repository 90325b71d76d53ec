"""Front ends: each turns Modelica source into a `FlatModel`."""
