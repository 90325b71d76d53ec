model Floor "A heater feeds a radiant floor under a room of moist air. All are of the Buildings library"
  package Water = Buildings.Media.Water;
  package Air = Buildings.Media.Air;
  import Buildings.HeatTransfer.Data;
  import Modelica.Fluid.Types.Dynamics;
  Modelica.Blocks.Interfaces.RealInput u(min = 0, max = 1) "Share of the heater's power";
  Modelica.Blocks.Interfaces.RealInput T_out(unit = "K", start = 273.15);
  Modelica.Blocks.Interfaces.RealOutput Q(unit = "W", nominal = 1e3) = heater.Q_flow;
  Modelica.Blocks.Interfaces.RealOutput T(unit = "K", displayUnit = "degC") = air.T;
  parameter Data.OpaqueConstructions.Generic layers(nLay = 2, material = {
    Data.Solids.Concrete(x = 0.06, nStaRef = 2), Data.Solids.InsulationBoard(x = 0.1, nStaRef = 1)});
  parameter Buildings.Fluid.Data.Pipes.PEX_RADTEST pipe;
  Buildings.Fluid.HeatExchangers.RadiantSlabs.SingleCircuitSlab slab(redeclare package Medium = Water,
    sysTyp = Buildings.Fluid.HeatExchangers.RadiantSlabs.Types.SystemType.Floor, layers = layers, iLayPip = 1,
    pipe = pipe, disPip = 0.15, A = 40, m_flow_nominal = 0.1, T_a_start = 297.15, T_b_start = 297.15,
    T_start = 299.15, energyDynamics = Dynamics.FixedInitial);
  Buildings.Fluid.HeatExchangers.HeaterCooler_u heater(redeclare package Medium = Water, m_flow_nominal = 0.1,
    dp_nominal = 1000, Q_flow_nominal = 3000, tau = 120, T_start = 299.15, energyDynamics = Dynamics.FixedInitial);
  Buildings.Fluid.Movers.FlowControlled_m_flow pump(redeclare package Medium = Water, m_flow_nominal = 0.1,
    use_riseTime = false, T_start = 299.15, energyDynamics = Dynamics.FixedInitial,
    nominalValuesDefineDefaultPressureCurve = true);
  Buildings.Fluid.Sources.Boundary_pT vessel(redeclare package Medium = Water, nPorts = 1);
  Buildings.Fluid.MixingVolumes.MixingVolume air(redeclare package Medium = Air, V = 100, mSenFac = 10,
    m_flow_nominal = 0.02, T_start = 293.65, energyDynamics = Dynamics.FixedInitial);
  Buildings.HeatTransfer.Convection.Interior surface(A = 40, hFixed = 10, til = Buildings.Types.Tilt.Floor);
  Modelica.Thermal.HeatTransfer.Components.ThermalConductor walls(G = 60), soil(G = 20);
  Modelica.Thermal.HeatTransfer.Sources.PrescribedTemperature outdoors;
  Modelica.Thermal.HeatTransfer.Sources.FixedTemperature ground(T = 283.15);
equation
  connect(u, heater.u);
  connect(pump.port_b, heater.port_a);
  connect(heater.port_b, slab.port_a);
  connect(slab.port_b, pump.port_a);
  connect(vessel.ports[1], pump.port_a);
  connect(slab.surf_a, surface.solid);
  connect(surface.fluid, air.heatPort);
  connect(slab.surf_b, soil.port_a);
  connect(soil.port_b, ground.port);
  connect(air.heatPort, walls.port_a);
  connect(walls.port_b, outdoors.port);
  connect(T_out, outdoors.T);
  pump.m_flow_in = 0.1;
end Floor;
