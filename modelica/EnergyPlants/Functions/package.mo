within EnergyPlants;
package Functions "Smooth stand-ins for functions with a corner"
  extends Modelica.Icons.Package;
end Functions;
