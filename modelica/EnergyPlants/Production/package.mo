within EnergyPlants;
package Production "Heat pumps, boilers and other converters"
  extends Modelica.Icons.Package;
end Production;
