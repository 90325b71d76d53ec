"""Turns a problem in JModelica's Optimica into plain Modelica and a study."""
