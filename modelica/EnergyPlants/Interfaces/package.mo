within EnergyPlants;
package Interfaces "Connectors, and the partial models that replaceable parts share"
  extends Modelica.Icons.Package;
end Interfaces;
