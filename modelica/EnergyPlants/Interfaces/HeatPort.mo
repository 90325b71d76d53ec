within EnergyPlants.Interfaces;
connector HeatPort "A point at which heat is exchanged"
  SI.Temperature T "Temperature";
  flow SI.HeatFlowRate Q_flow(nominal = 1e4) "Heat flow into the component";
  annotation(Icon(graphics = {Rectangle(extent = {{-100, 100}, {100, -100}}, fillColor = {191, 0, 0}, fillPattern = FillPattern.Solid)}));
end HeatPort;
