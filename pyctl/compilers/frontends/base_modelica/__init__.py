"""Base Modelica: the flat text that OpenModelica writes, and that pyctl's flat files hold."""
