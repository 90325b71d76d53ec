within EnergyPlants;
package Thermal "Lumped heat capacities, resistances and boundary conditions"
  extends Modelica.Icons.Package;
end Thermal;
