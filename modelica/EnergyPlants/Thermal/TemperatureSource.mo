within EnergyPlants.Thermal;
model TemperatureSource "Holds a port at a given temperature"
  RealInput T(unit = "K", displayUnit = "degC") "Temperature" annotation(Placement(transformation(extent = {{-140, -20}, {-100, 20}})));
  Interfaces.HeatPort port annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
equation
  port.T = T;
  annotation(
    Icon(graphics = {
      Rectangle(extent = {{-90, 90}, {90, -90}}, fillColor = {160, 200, 240}, fillPattern = FillPattern.Solid),
      Text(extent = {{-50, 40}, {50, -40}}, textString = "T"),
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>Gives or takes whatever heat that needs.</p>
</html>"));
end TemperatureSource;
