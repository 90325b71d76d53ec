package Rooms
  import SI = Modelica.SIunits;

  partial model PartialRoom
    parameter SI.HeatCapacity C = 3.6e6;
    parameter SI.ThermalConductance G = 100;
    parameter SI.Temperature T_out = 273.15;
    SI.Temperature T(start = 288.15, fixed = true);
    SI.Power Q_radiator(nominal = 1000);
  equation
    C*der(T) = Q_radiator - G*(T - T_out);
  end PartialRoom;

  model RadiatorRoom
    extends PartialRoom;
    parameter Real K = 40;
    Modelica.Blocks.Interfaces.RealInput T_water(unit = "K");
  equation
    Q_radiator = K*(T_water - T)^1.28;
  end RadiatorRoom;
end Rooms;
