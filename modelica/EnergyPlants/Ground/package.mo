within EnergyPlants;
package Ground "Boreholes and the ground around them"
  extends Modelica.Icons.Package;
end Ground;
