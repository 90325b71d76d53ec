within EnergyPlants.Thermal;
model HeatSource "Delivers a given heat flow"
  RealInput Q_flow(unit = "W") "Heat delivered" annotation(Placement(transformation(extent = {{-140, -20}, {-100, 20}})));
  Interfaces.HeatPort port annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port.Q_flow = -Q_flow;
  annotation(
    Icon(graphics = {
      Polygon(points = {{-90, 25}, {30, 25}, {30, 60}, {90, 0}, {30, -60}, {30, -25}, {-90, -25}}, fillColor = {191, 0, 0}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>A negative value takes heat away.</p>
</html>"));
end HeatSource;
