within EnergyPlants.Electrical;
model Grid "A connection to the public grid, which takes up any imbalance"
  parameter SI.Voltage v = 230 "Voltage";
  RealOutput P(unit = "W", displayUnit = "kW") "Power bought; negative when it is sold"
    annotation(Placement(transformation(extent = {{100, 50}, {120, 70}})));
  Interfaces.ElectricPort port annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port.v = v;
  P = -port.P;
  annotation(
    Icon(graphics = {
      Line(points = {{-50, -90}, {0, 90}, {50, -90}, {-33, -30}, {17, 30}}, thickness = 0.5),
      Line(points = {{-70, 30}, {70, 30}}, thickness = 0.5),
      Line(points = {{-50, 60}, {50, 60}}, thickness = 0.5),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The connection has no limit. One signed power stands for both directions, so it cannot buy and sell
at once. Each electric circuit needs exactly one grid.</p>
</html>"));
end Grid;
