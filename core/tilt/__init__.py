"""Radiation on tilted planes."""
