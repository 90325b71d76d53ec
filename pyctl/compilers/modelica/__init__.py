"""Modelica as text: its syntax, its libraries and the lookup of names. Both compilers build on it."""
