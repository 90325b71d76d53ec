model Tank "A heat pump charges a stratified tank, which feeds a radiator. All are IBPSA's"
  package Water = IBPSA.Media.Water;
  import Modelica.Fluid.Types.Dynamics;
  import Modelica.Thermal.HeatTransfer;
  Modelica.Blocks.Interfaces.RealInput speed(min = 0, max = 1) "Of the compressor";
  Modelica.Blocks.Interfaces.RealInput T_out(unit = "K", start = 273.15);
  Modelica.Blocks.Interfaces.RealOutput P(unit = "W", nominal = 1e3) = heatPump.P;
  Modelica.Blocks.Interfaces.RealOutput T(unit = "K", displayUnit = "degC") = room.T;
  Modelica.Blocks.Interfaces.RealOutput T_top(unit = "K", displayUnit = "degC") = tank.vol[1].T;
  IBPSA.Fluid.HeatPumps.Carnot_y heatPump(redeclare package Medium1 = Water, redeclare package Medium2 = Water,
    P_nominal = 1500, etaCarnot_nominal = 0.45, TCon_nominal = 318.15, TEva_nominal = 278.15,
    dp1_nominal = 2000, dp2_nominal = 2000, allowFlowReversal1 = false, allowFlowReversal2 = false,
    energyDynamics = Dynamics.FixedInitial, T1_start = 313.15, T2_start = 281.15);
  IBPSA.Fluid.Storage.Stratified tank(redeclare package Medium = Water, m_flow_nominal = 0.15, VTan = 0.8,
    hTan = 1.8, dIns = 0.1, nSeg = 5, TFlu_start = linspace(315.15, 309.15, 5));
  IBPSA.Fluid.Movers.BaseClasses.IdealSource charging(redeclare package Medium = Water, m_flow_small = 1e-5,
    control_m_flow = true, control_dp = false);
  IBPSA.Fluid.Movers.BaseClasses.IdealSource heating(redeclare package Medium = Water, m_flow_small = 1e-5,
    control_m_flow = true, control_dp = false);
  IBPSA.Fluid.HeatExchangers.Radiators.RadiatorEN442_2 radiator(redeclare package Medium = Water, nEle = 3,
    Q_flow_nominal = 3500, T_a_nominal = 318.15, T_b_nominal = 308.15, T_start = 310.15,
    energyDynamics = Dynamics.FixedInitial);
  IBPSA.Fluid.Sources.MassFlowSource_T well(redeclare package Medium = Water, m_flow = 0.3, T = 281.15, nPorts = 1);
  IBPSA.Fluid.Sources.Boundary_pT drain(redeclare package Medium = Water, nPorts = 1);
  IBPSA.Fluid.Sources.Boundary_pT vessel(redeclare package Medium = Water, nPorts = 1);
  HeatTransfer.Components.HeatCapacitor room(C = 2e7, T(start = 293.65, fixed = true));
  HeatTransfer.Components.ThermalConductor walls(G = 120);
  HeatTransfer.Sources.PrescribedTemperature outdoors;
equation
  connect(speed, heatPump.y);
  connect(well.ports[1], heatPump.port_a2);
  connect(heatPump.port_b2, drain.ports[1]);
  connect(tank.port_b, charging.port_a);
  connect(charging.port_b, heatPump.port_a1);
  connect(heatPump.port_b1, tank.port_a);
  connect(tank.fluPorVol[1], heating.port_a);
  connect(heating.port_b, radiator.port_a);
  connect(radiator.port_b, tank.fluPorVol[5]);
  connect(vessel.ports[1], tank.fluPorVol[3]);
  connect(radiator.heatPortCon, room.port);
  connect(radiator.heatPortRad, room.port);
  connect(tank.heaPorSid, room.port);
  connect(room.port, walls.port_a);
  connect(walls.port_b, outdoors.port);
  connect(T_out, outdoors.T);
  charging.m_flow_in = 0.15;
  heating.m_flow_in = 0.08;
end Tank;
