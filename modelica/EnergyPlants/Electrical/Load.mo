within EnergyPlants.Electrical;
model Load "Draws a given power"
  RealInput P(unit = "W", displayUnit = "kW") "Power drawn" annotation(Placement(transformation(extent = {{-140, -20}, {-100, 20}})));
  Interfaces.ElectricPort port annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port.P = P;
  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-80, 80}, {80, -80}}, fillColor = {255, 245, 170}, fillPattern = FillPattern.Solid),
      Line(points = {{-57, 57}, {57, -57}}),
      Line(points = {{-57, -57}, {57, 57}}),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The power does not depend on the voltage. A negative value feeds power in.</p>
</html>"));
end Load;
