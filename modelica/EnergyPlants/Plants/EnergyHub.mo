within EnergyPlants.Plants;
model EnergyHub "CHP, heat pump, boiler, solar panels and two stores that supply a building with heat and electricity"
  parameter Boolean limited = true "Whether the components keep to their limits by themselves. If not, the hub is linear" annotation(Evaluate = true);
  parameter SI.HeatFlowRate Q_heatPump_max(min = 0, displayUnit = "kW") = 120e3 "Capacity of the heat pump";
  parameter SI.HeatFlowRate Q_boiler_max(min = 0, displayUnit = "kW") = 120e3 "Capacity of the boiler";
  RealInput irradiance(unit = "W/m2", min = 0, nominal = 500)
    "Irradiance on the panels" annotation(Placement(transformation(extent = {{-116, 82}, {-100, 98}})));
  RealInput P_demand(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, start = 300e3)
    "Demand for electricity" annotation(Placement(transformation(extent = {{-116, 64}, {-100, 80}})));
  RealInput P_charge(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0)
    "Power into the battery" annotation(Placement(transformation(extent = {{-116, 46}, {-100, 62}})));
  RealInput P_discharge(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0)
    "Power out of the battery" annotation(Placement(transformation(extent = {{-116, 28}, {-100, 44}})));
  RealInput P_chp(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, start = 200e3)
    "Electricity of the CHP unit" annotation(Placement(transformation(extent = {{-116, 10}, {-100, 26}})));
  RealInput Q_chp(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, start = 200e3)
    "Heat of the CHP unit" annotation(Placement(transformation(extent = {{-116, -8}, {-100, 8}})));
  RealInput Q_heatPump(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, max = Q_heatPump_max, start = 100e3)
    "Heat of the heat pump" annotation(Placement(transformation(extent = {{-116, -26}, {-100, -10}})));
  RealInput Q_boiler(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, max = Q_boiler_max)
    "Heat of the boiler" annotation(Placement(transformation(extent = {{-116, -44}, {-100, -28}})));
  RealInput Q_charge(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0)
    "Planned heat into the store, which as a plant balances the network instead" annotation(Placement(transformation(extent = {{-116, -62}, {-100, -46}})));
  RealInput Q_discharge(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0)
    "Planned heat out of the store" annotation(Placement(transformation(extent = {{-116, -80}, {-100, -64}})));
  RealInput Q_demand(unit = "W", displayUnit = "kW", nominal = 1e5, min = 0, start = 280e3)
    "Demand for heat" annotation(Placement(transformation(extent = {{-116, -98}, {-100, -82}})));
  RealOutput P_grid(unit = "W", displayUnit = "kW", nominal = 1e5)
    "Electricity bought; negative when it is sold" annotation(Placement(transformation(extent = {{100, 70}, {120, 90}})));
  RealOutput P_gas(unit = "W", displayUnit = "kW", nominal = 1e5)
    "Gas burnt" annotation(Placement(transformation(extent = {{100, 30}, {120, 50}})));
  RealOutput Q_excess(unit = "W", displayUnit = "kW", nominal = 1e5)
    "Heat that is dumped; negative for demand that is not met" annotation(Placement(transformation(extent = {{100, -10}, {120, 10}})));
  RealOutput E_violation(unit = "J", displayUnit = "kWh", nominal = 1e7)
    "Heat that was unmet or dumped so far" annotation(Placement(transformation(extent = {{100, -50}, {120, -30}})));
  Production.Photovoltaics panels(A = 3000, eta = 0.15, P_max = 400e3, limited = limited)
    annotation(Placement(transformation(extent = {{-70, 80}, {-50, 100}})));
  Electrical.Load appliances annotation(Placement(transformation(extent = {{-30, 62}, {-10, 82}})));
  Storage.Battery battery(E_min = 40*3.6e6, E_max = 250*3.6e6, retention = 0.999, limited = limited)
    annotation(Placement(transformation(extent = {{-70, 35}, {-50, 55}})));
  Production.Chp chp(limited = limited) annotation(Placement(transformation(extent = {{-70, 0}, {-50, 20}})));
  Production.ElectricHeatPump heatPump(COP = 4.5)
    annotation(Placement(transformation(extent = {{-70, -28}, {-50, -8}})));
  Production.Boiler boiler(eta = 0.78) annotation(Placement(transformation(extent = {{-30, -46}, {-10, -26}})));
  Storage.BalancingStore store(E_max = 4800*3.6e6, E_start = 480*3.6e6, limited = limited)
    annotation(Placement(transformation(extent = {{-70, -73}, {-50, -53}})));
  Thermal.HeatSource building(Q_flow = -Q_demand)
    annotation(Placement(transformation(extent = {{-30, -100}, {-10, -80}})));
  Electrical.Grid grid annotation(Placement(transformation(extent = {{40, 64}, {60, 84}})));
equation
  P_gas = chp.P_fuel + boiler.P_fuel;
  Q_excess = store.Q_excess;
  E_violation = store.E_unmet + store.E_dumped;
  connect(irradiance, panels.irradiance) annotation(Line(points = {{-108, 90}, {-72, 90}}, color = {0, 0, 127}));
  connect(P_demand, appliances.P) annotation(Line(points = {{-108, 72}, {-32, 72}}, color = {0, 0, 127}));
  connect(P_charge, battery.P_charge) annotation(Line(points = {{-108, 54}, {-72, 50}}, color = {0, 0, 127}));
  connect(P_discharge, battery.P_discharge) annotation(Line(points = {{-108, 36}, {-72, 40}}, color = {0, 0, 127}));
  connect(P_chp, chp.P_set) annotation(Line(points = {{-108, 18}, {-72, 15}}, color = {0, 0, 127}));
  connect(Q_chp, chp.Q_set) annotation(Line(points = {{-108, 0}, {-72, 5}}, color = {0, 0, 127}));
  connect(Q_heatPump, heatPump.Q_flow) annotation(Line(points = {{-108, -18}, {-72, -18}}, color = {0, 0, 127}));
  connect(Q_boiler, boiler.Q_flow) annotation(Line(points = {{-108, -36}, {-32, -36}}, color = {0, 0, 127}));
  connect(Q_charge, store.Q_charge) annotation(Line(points = {{-108, -54}, {-72, -58}}, color = {0, 0, 127}));
  connect(Q_discharge, store.Q_discharge) annotation(Line(points = {{-108, -72}, {-72, -68}}, color = {0, 0, 127}));
  connect(grid.P, P_grid) annotation(Line(points = {{61, 80}, {110, 80}}, color = {0, 0, 127}));
  connect(panels.port, grid.port) annotation(Line(points = {{-50, 90}, {20, 90}, {20, 55}, {60, 55}, {60, 74}}, color = {0, 140, 72}));
  connect(appliances.port, grid.port) annotation(Line(points = {{-10, 72}, {20, 72}, {20, 55}, {60, 55}, {60, 74}}, color = {0, 140, 72}));
  connect(battery.port, grid.port) annotation(Line(points = {{-50, 45}, {20, 45}, {20, 55}, {60, 55}, {60, 74}}, color = {0, 140, 72}));
  connect(chp.electric, grid.port) annotation(Line(points = {{-50, 15}, {20, 15}, {20, 55}, {60, 55}, {60, 74}}, color = {0, 140, 72}));
  connect(heatPump.electric, grid.port) annotation(Line(points = {{-50, -13}, {20, -13}, {20, 55}, {60, 55}, {60, 74}}, color = {0, 140, 72}));
  connect(chp.heat, store.port) annotation(Line(points = {{-50, 5}, {5, 5}, {5, -63}, {-50, -63}}, color = {191, 0, 0}));
  connect(heatPump.heat, store.port) annotation(Line(points = {{-50, -23}, {5, -23}, {5, -63}, {-50, -63}}, color = {191, 0, 0}));
  connect(boiler.port, store.port) annotation(Line(points = {{-10, -36}, {5, -36}, {5, -63}, {-50, -63}}, color = {191, 0, 0}));
  connect(building.port, store.port) annotation(Line(points = {{-10, -90}, {5, -90}, {5, -63}, {-50, -63}}, color = {191, 0, 0}));
  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-45, 45}, {45, -45}}, fillColor = {230, 230, 230}, fillPattern = FillPattern.Solid),
      Line(points = {{-90, 60}, {0, 0}, {90, 60}}, color = {0, 140, 72}, thickness = 1),
      Line(points = {{-90, -60}, {0, 0}, {90, -60}}, color = {191, 0, 0}, thickness = 1),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The hub of F. Micheli, V. Behrunani, J. Mehr, P. Heer and J. Lygeros, <i>Stochastic MPC for energy hubs using data
driven demand forecasting</i>, with the values of its table 1. The initial contents of the stores are pyctl's choice.</p>
<p>A controller gives the set points. The grid takes up the error in electricity, and the heat store the error in heat.</p>
</html>"));
end EnergyHub;
