within EnergyPlants.Hydronics;
model Radiator "A radiator of N sections in series"
  extends Interfaces.PartialEmitter;
  parameter Integer N(min = 1) = 5 "Number of sections";
  parameter SI.HeatCapacity C(min = 0) = 579200 "Heat capacity of all water and metal";
  parameter Real K(min = 0) = 2758 "Heat output in watts at 1 K excess temperature";
  parameter Real n(unit = "1", min = 1) = 1.2831 "Radiator exponent";
  parameter SI.Temperature T_start = 313.15 "Initial temperature";
  RadiatorSection sections[N](each C = C/N, each K = K/N, each n = n, each T_start = T_start)
    annotation(Placement(transformation(extent = {{-10, -10}, {10, 10}})));
equation
  assert(port_a.m_flow > -1e-6, "Water flows backwards through a radiator");
  port_a.m_flow + port_b.m_flow = 0;
  port_a.p = port_b.p;
  port_a.T_outflow = sections[1].T;
  port_b.T_outflow = sections[N].T;
  sections[1].T_inlet = inStream(port_a.T_outflow);
  for i in 2:N loop
    sections[i].T_inlet = sections[i - 1].T;
  end for;
  for i in 1:N loop
    sections[i].m_flow = port_a.m_flow;
    connect(sections[i].room, room) annotation(Line(points = {{0, 10}, {0, 100}}, color = {191, 0, 0}));
  end for;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-78, 70}, {-54, -70}}, fillColor = {235, 120, 100}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{-34, 70}, {-10, -70}}, fillColor = {235, 120, 100}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{10, 70}, {34, -70}}, fillColor = {235, 120, 100}, fillPattern = FillPattern.Solid),
      Rectangle(extent = {{54, 70}, {78, -70}}, fillColor = {235, 120, 100}, fillPattern = FillPattern.Solid),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The water cools from section to section; many sections approach plug flow. From a catalogue's rating
at 75/65/20 &deg;C, <code>K = Q_flow_nominal/50^n</code>. The defaults stand for all the radiators of the
building in <code>Buildings.ThreeNodeZone</code>.</p>
<p>Water flows from <code>port_a</code> to <code>port_b</code> only, and loses no pressure.</p>
</html>"));
end Radiator;
