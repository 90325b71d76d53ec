within EnergyPlants.Hydronics;
model SubstationExchanger "Brings water to a set temperature with heat from a city's network"
  extends Interfaces.PartialTwoPort;
  parameter SI.TemperatureDifference dT_small(min = 0) = 0.2 "Width of the corner between buying heat and giving it away";
  RealInput T_set(unit = "K", displayUnit = "degC") "Temperature of the leaving water" annotation(Placement(transformation(extent = {{-10, 100}, {10, 120}})));
  RealOutput Q_flow(unit = "W") "Heat taken from the city's network" annotation(Placement(transformation(extent = {{100, 50}, {120, 70}})));
  RealOutput Q_surplus(unit = "W") "Heat given to the city's network" annotation(Placement(transformation(extent = {{100, -70}, {120, -50}})));
equation
  port_a.m_flow + port_b.m_flow = 0;
  port_a.p = port_b.p;
  port_a.T_outflow = T_set;
  port_b.T_outflow = T_set;
  Q_flow = Water.cp*port_a.m_flow*Functions.smoothMax(T_set - inStream(port_a.T_outflow), 0, dT_small);
  Q_flow - Q_surplus = Water.cp*port_a.m_flow*(T_set - inStream(port_a.T_outflow));
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, 60}, {90, -60}}, fillColor = {160, 200, 240}, fillPattern = FillPattern.Solid),
      Polygon(points = {{-90, 60}, {90, 60}, {-90, -60}}, fillColor = {235, 120, 100}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The valve on the city's side is taken to be quick and large enough to hold the set temperature. Water that
arrives warmer is cooled. That heat is counted apart, since the usual tariffs pay nothing for it.</p>
<p>Water flows from <code>port_a</code> to <code>port_b</code> only, and loses no pressure.</p>
</html>"));
end SubstationExchanger;
