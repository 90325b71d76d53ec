within Modelica;
package Constants "Mathematical and physical constants"
  final constant Real e = 2.718281828459045;
  final constant Real pi = 3.141592653589793;
  final constant Real D2R = 0.017453292519943295 "Radians in a degree";
  final constant Real R2D = 57.29577951308232 "Degrees in a radian";
  final constant Real eps = 1e-15;
  final constant Real small = 1e-60;
  final constant Real inf = 1e60;
  final constant Real g_n(unit = "m/s2") = 9.80665 "Standard gravity";
  final constant Real R(unit = "J/(mol.K)") = 8.31446261815324 "Molar gas constant";
  final constant Real sigma(unit = "W/(m2.K4)") = 5.670374419184431e-8 "Stefan-Boltzmann constant";
  final constant Real T_zero(unit = "degC") = -273.15 "Absolute zero";
end Constants;
