within EnergyPlants;
package Functions "Stand-ins for functions that would cause an event or stall a solver"
  extends Modelica.Icons.Package;
end Functions;
