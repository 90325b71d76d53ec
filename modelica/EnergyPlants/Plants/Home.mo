within EnergyPlants.Plants;
model Home "An all-electric house with solar panels, a battery and a hot-water tank"
  parameter Boolean limited = true "Whether the battery and the tank keep to their limits by themselves. If not, the model is linear" annotation(Evaluate = true);
  RealInput T_out(unit = "K", displayUnit = "degC", nominal = 300, min = 173.15, start = 278.15)
    "Outdoor temperature" annotation(Placement(transformation(extent = {{-120, 80}, {-100, 100}})));
  RealInput irradiance(unit = "W/m2", nominal = 500, start = 200)
    "Global irradiance" annotation(Placement(transformation(extent = {{-120, 60}, {-100, 80}})));
  RealInput P_heater(unit = "W", displayUnit = "kW", nominal = 1000, min = 0, start = 1000)
    "Power of the room heaters" annotation(Placement(transformation(extent = {{-120, 30}, {-100, 50}})));
  RealInput P_load(unit = "W", displayUnit = "kW", nominal = 1000, start = 400)
    "Power of lights and appliances" annotation(Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  RealInput P_charge(unit = "W", displayUnit = "kW", nominal = 1000, min = 0)
    "Power into the battery" annotation(Placement(transformation(extent = {{-120, -35}, {-100, -15}})));
  RealInput P_discharge(unit = "W", displayUnit = "kW", nominal = 1000, min = 0)
    "Power out of the battery" annotation(Placement(transformation(extent = {{-120, -55}, {-100, -35}})));
  RealInput P_tank(unit = "W", displayUnit = "kW", nominal = 1000, min = 0, start = 200)
    "Power of the tank's heater" annotation(Placement(transformation(extent = {{-120, -80}, {-100, -60}})));
  RealInput V_flow_tap(unit = "m3/s", displayUnit = "l/h", nominal = 1e-5, min = 0, start = 1.5e-6)
    "Hot water drawn" annotation(Placement(transformation(extent = {{-120, -100}, {-100, -80}})));
  RealOutput T_air(unit = "K", displayUnit = "degC", nominal = 300)
    "Indoor temperature" annotation(Placement(transformation(extent = {{100, 70}, {120, 90}})));
  RealOutput T_walls(unit = "K", displayUnit = "degC", nominal = 300)
    "Temperature of the walls" annotation(Placement(transformation(extent = {{100, 45}, {120, 65}})));
  RealOutput P_grid(unit = "W", displayUnit = "kW", nominal = 1000)
    "Power bought; negative when it is fed in" annotation(Placement(transformation(extent = {{100, 15}, {120, 35}})));
  RealOutput P_surplus(unit = "W", displayUnit = "kW", nominal = 1000)
    "Solar power less that of lights and appliances" annotation(Placement(transformation(extent = {{100, -10}, {120, 10}})));
  RealOutput E_battery(unit = "J", displayUnit = "kWh", nominal = 1e7)
    "Charge of the battery" annotation(Placement(transformation(extent = {{100, -40}, {120, -20}})));
  RealOutput T_tank(unit = "K", displayUnit = "degC", nominal = 300)
    "Temperature of the tank" annotation(Placement(transformation(extent = {{100, -70}, {120, -50}})));
  RealOutput Q_unmet(unit = "W", displayUnit = "kW", nominal = 1000)
    "Heat that the tap water lacks" annotation(Placement(transformation(extent = {{100, -95}, {120, -75}})));
  Buildings.TwoNodeZone zone annotation(Placement(transformation(extent = {{30, 70}, {50, 90}})));
  Thermal.TemperatureSource outdoors annotation(Placement(transformation(extent = {{-70, 80}, {-50, 100}})));
  Production.ElectricHeater heater annotation(Placement(transformation(extent = {{10, 30}, {30, 50}})));
  Production.Photovoltaics panels(A = 20, eta = 0.15) annotation(Placement(transformation(extent = {{-70, 50}, {-50, 70}})));
  Electrical.Load appliances annotation(Placement(transformation(extent = {{-70, -10}, {-50, 10}})));
  Storage.Battery battery(E_max = 3*3.6e6, E_min = 0.9*3.6e6, limited = limited) annotation(Placement(transformation(extent = {{-70, -45}, {-50, -25}})));
  Storage.HotWaterTank tank(limited = limited) annotation(Placement(transformation(extent = {{-70, -90}, {-50, -70}})));
  Electrical.Grid grid annotation(Placement(transformation(extent = {{30, -10}, {50, 10}})));
equation
  T_air = zone.inside.T;
  T_walls = zone.radiant.T;
  P_surplus = panels.P - P_load;
  E_battery = battery.E;
  T_tank = tank.T;
  Q_unmet = tank.Q_unmet;
  connect(T_out, outdoors.T) annotation(Line(points = {{-110, 90}, {-72, 90}}, color = {0, 0, 127}));
  connect(irradiance, zone.irradiance) annotation(Line(points = {{-110, 70}, {-80, 76}, {20, 76}, {28, 88}}, color = {0, 0, 127}));
  connect(irradiance, panels.irradiance) annotation(Line(points = {{-110, 70}, {-72, 60}}, color = {0, 0, 127}));
  connect(P_heater, heater.P) annotation(Line(points = {{-110, 40}, {8, 46}}, color = {0, 0, 127}));
  connect(P_load, appliances.P) annotation(Line(points = {{-110, 0}, {-72, 0}}, color = {0, 0, 127}));
  connect(P_charge, battery.P_charge) annotation(Line(points = {{-110, -25}, {-72, -30}}, color = {0, 0, 127}));
  connect(P_discharge, battery.P_discharge) annotation(Line(points = {{-110, -45}, {-72, -40}}, color = {0, 0, 127}));
  connect(P_tank, tank.P) annotation(Line(points = {{-110, -70}, {-72, -75}}, color = {0, 0, 127}));
  connect(V_flow_tap, tank.V_flow) annotation(Line(points = {{-110, -90}, {-72, -85}}, color = {0, 0, 127}));
  connect(grid.P, P_grid) annotation(Line(points = {{51, 6}, {110, 25}}, color = {0, 0, 127}));
  connect(outdoors.port, zone.outside) annotation(Line(points = {{-50, 90}, {0, 90}, {0, 80}, {30, 80}}, color = {191, 0, 0}));
  connect(heater.air, zone.inside) annotation(Line(points = {{30, 44}, {60, 44}, {60, 80}, {50, 80}}, color = {191, 0, 0}));
  connect(heater.walls, zone.radiant) annotation(Line(points = {{30, 36}, {40, 36}, {40, 70}}, color = {191, 0, 0}));
  connect(heater.electric, grid.port) annotation(Line(points = {{10, 40}, {-20, 40}, {-20, -20}, {50, -20}, {50, 0}}, color = {0, 140, 72}));
  connect(panels.port, grid.port) annotation(Line(points = {{-50, 60}, {-20, 60}, {-20, -20}, {50, -20}, {50, 0}}, color = {0, 140, 72}));
  connect(appliances.port, grid.port) annotation(Line(points = {{-50, 0}, {-20, 0}, {-20, -20}, {50, -20}, {50, 0}}, color = {0, 140, 72}));
  connect(battery.port, grid.port) annotation(Line(points = {{-50, -35}, {-20, -35}, {-20, -20}, {50, -20}, {50, 0}}, color = {0, 140, 72}));
  connect(tank.electric, grid.port) annotation(Line(points = {{-50, -80}, {-20, -80}, {-20, -20}, {50, -20}, {50, 0}}, color = {0, 140, 72}));
  annotation(
    Icon(graphics = {
      Polygon(points = {{-80, -80}, {-80, 30}, {0, 90}, {80, 30}, {80, -80}}, fillColor = {245, 230, 200}, fillPattern = FillPattern.Solid),
      Polygon(points = {{10, 82}, {70, 37}, {78, 48}, {18, 93}}, fillColor = {40, 70, 140}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-20, -80}, {20, -10}}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The microgrid of F. Pacaud et al., <i>Stochastic optimal control of a domestic microgrid equipped with solar
panel and battery</i> (2018). The grid takes up whatever the other parts leave. As in the paper, neither the appliances
nor the tank's losses warm the rooms. The battery starts at its floor, as after an evening.</p>
</html>"));
end Home;
