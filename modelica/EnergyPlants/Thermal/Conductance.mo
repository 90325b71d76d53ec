within EnergyPlants.Thermal;
model Conductance "Heat flow in proportion to a temperature difference"
  parameter SI.ThermalConductance G(min = 0) "Conductance";
  Interfaces.HeatPort port_a annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  Interfaces.HeatPort port_b annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port_a.Q_flow = G*(port_a.T - port_b.T);
  port_a.Q_flow + port_b.Q_flow = 0;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, 40}, {90, -40}}, fillColor = {200, 200, 200}, fillPattern = FillPattern.Solid),
      Text(extent = {{-50, 40}, {50, -40}}, textString = "G"),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>Stores no heat. For a resistance R, give <code>G = 1/R</code>.</p>
</html>"));
end Conductance;
