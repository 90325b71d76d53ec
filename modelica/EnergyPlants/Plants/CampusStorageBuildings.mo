within EnergyPlants.Plants;
model CampusStorageBuildings "CampusStorage with buildings whose mass stores heat too"
  extends CampusStorage(Q_demand = Q_load + Q_ventilation + Q_radiators, Q_load(start = 5e5));
  RealInput Q_radiators(unit = "W", displayUnit = "MW", min = 0, nominal = 1e7, start = 3e6) "Heat given to the rooms"
    annotation(Placement(transformation(extent = {{-120, -50}, {-100, -30}})));
  RealInput Q_ventilation(unit = "W", displayUnit = "MW", min = 0, nominal = 1e6) "Heat that brings fresh air to room temperature"
    annotation(Placement(transformation(extent = {{-50, -120}, {-30, -100}})));
  RealInput Q_infiltration(unit = "W", displayUnit = "MW", nominal = 1e6) "Heat lost with leaking air"
    annotation(Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
  RealInput Q_gains(unit = "W", displayUnit = "MW", nominal = 1e6) "Heat from people, equipment and sun"
    annotation(Placement(transformation(extent = {{-120, -90}, {-100, -70}})));
  RealInput T_out(unit = "K", displayUnit = "degC", nominal = 300, min = 173.15, start = 273.15) "Outdoor temperature"
    annotation(Placement(transformation(extent = {{-10, -120}, {10, -100}})));
  RealOutput T_air(unit = "K", displayUnit = "degC", nominal = 300) "Indoor temperature" annotation(Placement(transformation(extent = {{100, -70}, {120, -50}})));
  Buildings.ThreeNodeZone zone(
    C_envelope = 4.5e10, C_air = 1.3e9, C_mass = 2.9e9, R_outer = 1.03/1.8e5, R_inner = 1.18/1.8e5, R_mass = 0.35/4.2e5,
    R_windows = 0.48/4.1e4, G_infiltration = 0, T_start = 293.15, T_envelope_start = 289.15) "All the buildings as one"
    annotation(Placement(transformation(extent = {{30, -70}, {50, -50}})));
  Thermal.TemperatureSource outdoors annotation(Placement(transformation(extent = {{0, -70}, {20, -50}})));
  Thermal.HeatSource heating(Q_flow = Q_radiators + Q_gains - Q_infiltration) annotation(Placement(transformation(extent = {{30, -35}, {50, -15}})));
equation
  T_air = zone.inside.T;
  connect(T_out, outdoors.T) annotation(Line(points = {{0, -110}, {-2, -60}}, color = {0, 0, 127}));
  connect(outdoors.port, zone.outside) annotation(Line(points = {{20, -60}, {30, -60}}, color = {191, 0, 0}));
  connect(heating.port, zone.inside) annotation(Line(points = {{50, -25}, {60, -25}, {60, -60}, {50, -60}}, color = {191, 0, 0}));
  annotation(Documentation(info = "<html>
<p>Equations 28 to 32 and table A1 of Li and others (Energy 239, 2022). <code>Q_load</code> is now only the hot water.
Ventilation and infiltration are given as heat flows, so they do not grow when the rooms are heated ahead of time.</p>
</html>"));
end CampusStorageBuildings;
