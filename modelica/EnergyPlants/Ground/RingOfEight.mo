within EnergyPlants.Ground;
record RingOfEight "Eight boreholes of 121 m, 5 m apart around a square"
  extends EnergyPlants.Ground.BorefieldData(
    boreholes = 8,
    length = 121,
    conductivity = 1.9,
    c_volume = 2.4e+06,
    R_borehole = 0.1,
    N = 6,
    R = {0.000101394, 9.31354e-05, 9.06096e-05, 0.000300344, 0.000408579, 0.000372728},
    C = {1.23569e+08, 9.98886e+08, 8.52966e+09, 6.51799e+10, 1.56229e+11, 1.42098e+12});
  annotation(Documentation(info = "<html>
<p>Written by <code>pyctl borefield</code>. The chain is within 0.55% of the field's g-function from
30 days to 66 years.</p>
</html>"));
end RingOfEight;
