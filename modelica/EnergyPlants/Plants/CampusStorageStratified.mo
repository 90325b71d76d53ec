within EnergyPlants.Plants;
model CampusStorageStratified "CampusStorage with a stratified tank, on which to replay a plan"
  extends CampusStorage(redeclare Storage.StratifiedBufferTank tank, Q_bought = Functions.smoothMax(Q_needed, 0, 1e3));
  annotation(Documentation(info = "<html>
<p>Heat that the tank fails to give is bought. Waste heat that it fails to take is given away.</p>
</html>"));
end CampusStorageStratified;
