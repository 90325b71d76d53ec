within ;
package Modelica "The names of the Modelica Standard Library that pyctl offers without a download"
  annotation(version = "4.0.0", conversion(noneFromVersion = "3.2.3", noneFromVersion = "3.2.2", noneFromVersion = "3.2.1", noneFromVersion = "3.2", noneFromVersion = "4.1.0"));
end Modelica;
