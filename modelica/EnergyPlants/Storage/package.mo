within EnergyPlants;
package Storage "Stores of heat and electricity"
  extends Modelica.Icons.Package;
end Storage;
