within EnergyPlants;
package Plants "Complete systems, with inputs and outputs for a controller"
  extends Modelica.Icons.Package;
end Plants;
