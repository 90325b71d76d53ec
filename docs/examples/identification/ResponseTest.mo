model ResponseTest "A borehole that is heated with a known power"
  input Modelica.Units.SI.Power P "Heat into the fluid";
  output Modelica.Units.SI.Temperature T_fluid "Mean temperature of the fluid";
  EnergyPlants.Ground.RadialBorehole borehole(N = 20, r_outer = 5);
  EnergyPlants.Thermal.HeatSource heater(Q_flow = P);
equation
  connect(heater.port, borehole.port);
  T_fluid = borehole.port.T;
end ResponseTest;
