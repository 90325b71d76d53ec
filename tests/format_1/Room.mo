model Room "Its time constant is 10 h"
  parameter Real C(unit = "J/K") = 3.6e6;
  parameter Real G(unit = "W/K") = 100;
  parameter Real T_start(unit = "K", displayUnit = "degC", nominal = 300) = 293.15;
  parameter Integer heaters = 1;
  input Real Q(unit = "W", min = 0, nominal = 1e3) "Heat";
  input Real T_out(unit = "K", displayUnit = "degC", start = 273.15, nominal = 300);
  output Real T(unit = "K", displayUnit = "degC", start = T_start, fixed = true, nominal = 300) "Air";
equation
  assert(T < 373.15, "The room is boiling");
  C*der(T) = heaters*Q - G*(T - T_out);
end Room;
