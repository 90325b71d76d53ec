within Modelica;
package Blocks
  package Interfaces "Signal connectors"
    connector RealInput = input Real;
    connector RealOutput = output Real;
    connector IntegerInput = input Integer;
    connector IntegerOutput = output Integer;
    connector BooleanInput = input Boolean;
    connector BooleanOutput = output Boolean;
  end Interfaces;
end Blocks;
