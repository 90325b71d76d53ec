model OccupiedBuilding "Air and furniture, a heavy envelope, and a steady gain from the occupants"
  import Modelica.Units.SI;
  input SI.Power Q_heating;
  input SI.Temperature T_out;
  output SI.Temperature T_air(start = 291.3, fixed = true);
  SI.Temperature T_mass(start = 290, fixed = true);
  parameter SI.HeatCapacity C_air = 5e8;
  parameter SI.HeatCapacity C_mass = 2e9;
  parameter SI.ThermalConductance G_inner = 1e4 "From the air to the mass";
  parameter SI.ThermalConductance G_outer = 2e3 "From the mass to the outdoors";
  parameter SI.Power Q_gains = 5e3;
equation
  C_air*der(T_air) = Q_heating + Q_gains + G_inner*(T_mass - T_air);
  C_mass*der(T_mass) = G_inner*(T_air - T_mass) + G_outer*(T_out - T_mass);
end OccupiedBuilding;
