within EnergyPlants.Ground;
model Borefield "Boreholes that warm each other, as a chain fitted to their g-function"
  extends PartialChain(
    final N = data.N,
    final R = cat(1, {R_borehole/(data.boreholes*data.length)}, data.R*data.conductivity/conductivity)/share,
    final C = data.C*c_volume/data.c_volume*share,
    m_flow = 750/3600*data.boreholes*share);
  parameter BorefieldData data "The fitted chain, such as RingOfEight()";
  parameter SI.ThermalConductivity conductivity(min = 0) = data.conductivity "Thermal conductivity of the ground";
  parameter Real c_volume(unit = "J/(m3.K)", min = 0) = data.c_volume "Heat capacity of the ground, by volume";
  parameter Real R_borehole(unit = "m.K/W", min = 0) = data.R_borehole "Resistance from the fluid to the wall, of one metre of borehole";
  parameter Real share(unit = "1", min = 0) = 1 "The part of the field that the port serves; the rest carries like loads";
  annotation(
    Icon(graphics = {
      Line(points = {{-70, 90}, {-70, -80}, {-50, -80}, {-50, 90}}, color = {0, 127, 255}, thickness = 1),
      Line(points = {{-10, 90}, {-10, -80}, {10, -80}, {10, 90}}, color = {0, 127, 255}, thickness = 1),
      Line(points = {{50, 90}, {50, -80}, {70, -80}, {70, 90}}, color = {0, 127, 255}, thickness = 1)}),
    Documentation(info = "<html>
<p>The first node is the boreholes' wall. The others are not places in the ground: together they give the
wall the response of the real field, with the heat that it loses to the surface and below.</p>
<p>A g-function depends on the ground only through time multiplied by diffusivity. So the chain is scaled
to another <code>conductivity</code> or <code>c_volume</code> without a new fit; the span of time in which
it holds shifts with the diffusivity. The default flow is 750&nbsp;kg/h through each borehole.</p>
</html>"));
end Borefield;
