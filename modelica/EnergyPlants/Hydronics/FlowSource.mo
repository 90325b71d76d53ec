within EnergyPlants.Hydronics;
model FlowSource "Supplies water at a given flow and temperature"
  RealInput m_flow(unit = "kg/s") "Mass flow out of the port" annotation(Placement(transformation(extent = {{-140, 30}, {-100, 70}})));
  RealInput T(unit = "K", displayUnit = "degC") "Temperature of the water" annotation(Placement(transformation(extent = {{-140, -70}, {-100, -30}})));
  Interfaces.FluidPort port annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port.m_flow = -m_flow;
  port.T_outflow = T;
  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-90, 90}, {90, -90}}, fillColor = {0, 127, 255}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-40, 60}, {80, 0}, {-40, -60}}, fillColor = {255, 255, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>Stands for an ideal pump and mixing valve, which give whatever pressure the circuit needs.</p>
</html>"));
end FlowSource;
