within EnergyPlants.Thermal;
model Capacity "A body of one temperature"
  parameter SI.HeatCapacity C(min = 0) "Heat capacity";
  parameter SI.Temperature T_start = 293.15 "Initial temperature";
  SI.Temperature T(start = T_start, fixed = true) "Temperature";
  Interfaces.HeatPort port annotation(Placement(transformation(extent = {{-10, -110}, {10, -90}})));
equation
  port.T = T;
  C*der(T) = port.Q_flow;
  annotation(
    Icon(graphics = {
      Ellipse(extent = {{-90, 90}, {90, -90}}, fillColor = {200, 200, 200}, fillPattern = FillPattern.Solid),
      Text(extent = {{-50, 40}, {50, -40}}, textString = "C"),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>Stores heat at a constant heat capacity.</p>
</html>"));
end Capacity;
