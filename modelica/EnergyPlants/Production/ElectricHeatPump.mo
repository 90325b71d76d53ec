within EnergyPlants.Production;
model ElectricHeatPump "A heat pump of constant COP on an electric circuit"
  parameter Real COP(unit = "1", min = 0.01) = 4.5 "Heat delivered for each unit of electricity";
  RealInput Q_flow(unit = "W", displayUnit = "kW") "Heat delivered"
    annotation(Placement(transformation(extent = {{-140, -20}, {-100, 20}})));
  Interfaces.ElectricPort electric annotation(Placement(transformation(extent = {{90, 40}, {110, 60}})));
  Interfaces.HeatPort heat annotation(Placement(transformation(extent = {{90, -60}, {110, -40}})));
equation
  electric.P = Q_flow/COP;
  heat.Q_flow = -Q_flow;
  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-80, 80}, {80, -80}}, fillColor = {230, 230, 230}, fillPattern = FillPattern.Solid),
      Line(points = {{-40, 69}, {74, 30}}),
      Line(points = {{-40, -69}, {74, -30}}),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The rest of the heat comes from surroundings that are not modelled. Its capacity is the <code>max</code> of the
plant's input that feeds it.</p>
</html>"));
end ElectricHeatPump;
