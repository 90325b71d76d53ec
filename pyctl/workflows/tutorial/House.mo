model House "A room and its walls, warmed by an electric heater"
  import Modelica.Units.SI;
  input SI.Power Q_heater(min = 0, nominal = 1000) "Heat into the room";
  input SI.Temperature T_out "Outdoor temperature";
  output SI.Temperature T_air(start = 293.15, fixed = true) "Room temperature";
  output SI.Power P(nominal = 1000) "Electricity bought";
  SI.Temperature T_wall(start = 290.15, fixed = true);
  parameter SI.HeatCapacity C_air = 1e6 "Of the air and the furniture";
  parameter SI.HeatCapacity C_wall = 1e7;
  parameter SI.ThermalConductance G_inner = 500 "From the air to the walls";
  parameter SI.ThermalConductance G_outer = 100 "From the walls to the outdoors";
  parameter Real COP = 1 "Heat for each unit of electricity";
equation
  C_air*der(T_air) = Q_heater - G_inner*(T_air - T_wall);
  C_wall*der(T_wall) = G_inner*(T_air - T_wall) - G_outer*(T_wall - T_out);
  P = Q_heater/COP;
end House;
