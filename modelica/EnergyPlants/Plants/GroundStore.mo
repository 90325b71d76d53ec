within EnergyPlants.Plants;
model GroundStore "A building's demands, met from a seasonal store or else by an electric heater and cooler"
  parameter Boolean limited = true "Whether the store never gives more than is demanded. If not, the model is linear" annotation(Evaluate = true);
  RealInput Q_heating(unit = "W", displayUnit = "kW", nominal = 1000, min = 0, start = 2000)
    "Demand for heating" annotation(Placement(transformation(extent = {{-120, 80}, {-100, 100}})));
  RealInput Q_cooling(unit = "W", displayUnit = "kW", nominal = 1000, min = 0)
    "Demand for cooling" annotation(Placement(transformation(extent = {{-120, 55}, {-100, 75}})));
  RealInput Q_heatPump(unit = "W", displayUnit = "kW", nominal = 1000, min = 0, start = 1000)
    "Heat that the heat pump is to deliver" annotation(Placement(transformation(extent = {{-120, 20}, {-100, 40}})));
  RealInput Q_passive(unit = "W", displayUnit = "kW", nominal = 1000, min = 0)
    "Cooling that the store is to give" annotation(Placement(transformation(extent = {{-120, -10}, {-100, 10}})));
  RealInput T_soil(unit = "K", displayUnit = "degC", nominal = 300, min = 173.15, start = 285.5)
    "Temperature of the undisturbed soil" annotation(Placement(transformation(extent = {{-120, -70}, {-100, -50}})));
  RealOutput Q_pumped(unit = "W", displayUnit = "kW", nominal = 1000)
    "Heat that the heat pump delivers" annotation(Placement(transformation(extent = {{100, 70}, {120, 90}})));
  RealOutput Q_heater(unit = "W", displayUnit = "kW", nominal = 1000)
    "Heat from the heater" annotation(Placement(transformation(extent = {{100, 30}, {120, 50}})));
  RealOutput Q_cooler(unit = "W", displayUnit = "kW", nominal = 1000)
    "Cooling from the cooler" annotation(Placement(transformation(extent = {{100, -10}, {120, 10}})));
  RealOutput T_store(unit = "K", displayUnit = "degC", nominal = 300)
    "Temperature of the store" annotation(Placement(transformation(extent = {{100, -70}, {120, -50}})));
  Ground.OneNodeStore store annotation(Placement(transformation(extent = {{-50, -70}, {-30, -50}})));
  Production.HeatPump heatPump(COP_nominal = 3) annotation(Placement(transformation(extent = {{-10, 20}, {10, 40}})));
  Production.PassiveCooler exchanger annotation(Placement(transformation(extent = {{-10, -20}, {10, 0}})));
  Thermal.TemperatureSource rooms(T = 294.15) annotation(Placement(transformation(extent = {{10, 60}, {30, 80}})));
equation
  if limited then
    heatPump.Q_flow = min(Q_heatPump, Q_heating);
    exchanger.Q_flow = min(Q_passive, Q_cooling);
  else
    heatPump.Q_flow = Q_heatPump;
    exchanger.Q_flow = Q_passive;
  end if;
  Q_pumped = heatPump.Q_flow;
  Q_heater = Q_heating - heatPump.Q_flow;
  Q_cooler = Q_cooling - exchanger.Q_flow;
  T_store = store.port.T;
  connect(T_soil, store.T_soil) annotation(Line(points = {{-110, -60}, {-52, -60}}, color = {0, 0, 127}));
  connect(store.port, heatPump.source) annotation(Line(points = {{-40, -50}, {-40, 30}, {-10, 30}}, color = {191, 0, 0}));
  connect(store.port, exchanger.sink) annotation(Line(points = {{-40, -50}, {-40, -10}, {-10, -10}}, color = {191, 0, 0}));
  connect(heatPump.load, rooms.port) annotation(Line(points = {{10, 30}, {50, 30}, {50, 70}, {30, 70}}, color = {191, 0, 0}));
  connect(exchanger.load, rooms.port) annotation(Line(points = {{10, -10}, {50, -10}, {50, 70}, {30, 70}}, color = {191, 0, 0}));
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, -10}, {90, -90}}, fillColor = {170, 130, 90}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-30, -25}, {30, -75}}, fillColor = {160, 200, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-50, -10}, {-50, 50}, {0, 90}, {50, 50}, {50, -10}}, fillColor = {245, 230, 200}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The plant of A. Mirzaei, <i>Optimal control of energy storage systems</i> (NTNU, 2020). The building is only its two demands: the heater and the cooler supply
whatever the store does not. A heat pump of constant COP draws on the store, and cooling goes into it directly,
which needs a store that is well below the rooms' temperature.</p>
<p>With <code>limited = false</code>, the study must keep <code>Q_heater</code> and <code>Q_cooler</code> from
going negative.</p>
</html>"));
end GroundStore;
