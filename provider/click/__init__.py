"""The map tool that answers for one place, and its panel. QGIS starts with only `button` loaded."""
