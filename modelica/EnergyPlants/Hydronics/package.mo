within EnergyPlants;
package Hydronics "Components through which water flows"
  extends Modelica.Icons.Package;
end Hydronics;
