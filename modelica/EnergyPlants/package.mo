within ;
package EnergyPlants "Buildings, district heating and thermal storage, for simulation and optimal control"
  extends Modelica.Icons.Package;
  import Modelica.Units.SI;
  import Modelica.Blocks.Interfaces.RealInput;
  import Modelica.Blocks.Interfaces.RealOutput;
  annotation(
    uses(Modelica(version = "4.0.0")),
    Documentation(info = "<html>
<p>Every model is free of events, so that the same class serves as a simulated plant and as the model inside an
optimiser. Only a model with <code>limited = true</code> has corners; a controller's model sets it to false.
Water is incompressible and has a constant heat capacity.</p>
<p>The classes in <code>Plants</code> are complete systems, with inputs and outputs for a controller.</p>
</html>"));
end EnergyPlants;
