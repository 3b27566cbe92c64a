"""The base class, parameter factories, styles, and the only adapters from QGIS's types."""
