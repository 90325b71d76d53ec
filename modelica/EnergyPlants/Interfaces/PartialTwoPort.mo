within EnergyPlants.Interfaces;
partial model PartialTwoPort "A component that water passes through without being stored"
  FluidPort port_a "Inlet" annotation(Placement(transformation(extent = {{-110, -10}, {-90, 10}})));
  FluidPort port_b "Outlet" annotation(Placement(transformation(extent = {{90, -10}, {110, 10}})));
end PartialTwoPort;
