within EnergyPlants.Production;
model CarnotDataCentreHeatPump "A data centre's heat pump that reaches a fixed share of Carnot's COP"
  extends Interfaces.PartialDataCentreHeatPump;
  parameter SI.Efficiency eta(min = 0.01, max = 1) = 0.5 "Heating COP over that of a reversible machine";
equation
  (Q_evaporator + P)*(T_condenser_out - T_evaporator_out) = eta*T_condenser_out*P;
  annotation(
    Icon(graphics = {
      Text(extent = {{-150, 145}, {150, 105}}, textString = "%name")}),
    Documentation(info = "<html>
<p>The reversible machine works between the temperatures at which the water leaves the evaporator and the condenser.
Use it where no measurements are at hand.</p>
</html>"));
end CarnotDataCentreHeatPump;
