within EnergyPlants;
package Electrical "Balances of active power, without line losses"
  extends Modelica.Icons.Package;
end Electrical;
