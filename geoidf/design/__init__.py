"""From a point depth to a design: areal reduction, hyetographs and climate factors."""
