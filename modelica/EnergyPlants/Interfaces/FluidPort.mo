within EnergyPlants.Interfaces;
connector FluidPort "A point at which water enters or leaves"
  SI.AbsolutePressure p "Pressure";
  flow SI.MassFlowRate m_flow "Mass flow into the component";
  stream SI.Temperature T_outflow "Temperature of the water if it leaves here";
  annotation(Icon(graphics = {Ellipse(extent = {{-100, 100}, {100, -100}}, fillColor = {0, 127, 255}, fillPattern = FillPattern.Solid)}));
end FluidPort;
