within EnergyPlants;
package Buildings "Thermal zones and their ventilation"
  extends Modelica.Icons.Package;
end Buildings;
