within EnergyPlants.Hydronics;
model Branch "A flow that divides in two"
  Interfaces.FluidPort port_a "Inlet" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.FluidPort port_b1 "First outlet" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
  Interfaces.FluidPort port_b2 "Second outlet" annotation(Placement(transformation(extent = {{-10, 90}, {10, 110}})));
equation
  port_a.m_flow + port_b1.m_flow + port_b2.m_flow = 0;
  port_b1.p = port_a.p;
  port_b2.p = port_a.p;
  port_b1.T_outflow = inStream(port_a.T_outflow);
  port_b2.T_outflow = inStream(port_a.T_outflow);
  port_a.T_outflow = inStream(port_a.T_outflow);
  annotation(
    Icon(graphics = {
      Polygon(points = {{-90, -25}, {90, -25}, {90, 25}, {25, 25}, {25, 90}, {-25, 90}, {-25, 25}, {-90, 25}}, fillColor = {0, 127, 255}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>Water leaves at both outlets, in the shares that the pumps downstream draw. It never enters there.</p>
</html>"));
end Branch;
