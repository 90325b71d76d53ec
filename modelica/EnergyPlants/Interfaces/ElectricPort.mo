within EnergyPlants.Interfaces;
connector ElectricPort "A point at which active power is exchanged"
  SI.Voltage v(nominal = 230) "Voltage, which the grid sets";
  flow SI.Power P(nominal = 1e4) "Active power into the component";
  annotation(Icon(graphics = {Ellipse(extent = {{-100, 100}, {100, -100}}, fillColor = {0, 140, 72}, fillPattern = FillPattern.Solid)}));
end ElectricPort;
