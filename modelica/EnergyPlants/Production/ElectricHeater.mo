within EnergyPlants.Production;
model ElectricHeater "A resistance heater that warms the air and, by radiation, the walls"
  parameter Real radiantShare(unit = "1", min = 0, max = 1) = 0.3 "Share of the heat that goes to the walls";
  RealInput P(unit = "W", displayUnit = "kW") "Power drawn" annotation(Placement(transformation(extent = {{-140, 40}, {-100, 80}})));
  Interfaces.ElectricPort electric annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.HeatPort air annotation(Placement(transformation(extent = {{90, 30}, {110, 50}})));
  Interfaces.HeatPort walls annotation(Placement(transformation(extent = {{90, -50}, {110, -30}})));
equation
  electric.P = P;
  air.Q_flow = -(1 - radiantShare)*P;
  walls.Q_flow = -radiantShare*P;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, 60}, {90, -60}}, fillColor = {250, 215, 200}, fillPattern = FillPattern.Solid),
      Line(points = {{-70, 0}, {-50, 35}, {-25, -35}, {0, 35}, {25, -35}, {50, 35}, {70, 0}}, color = {191, 0, 0}),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>It holds no heat, and all its electricity becomes heat.</p>
</html>"));
end ElectricHeater;
