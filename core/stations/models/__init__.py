"""Radiation from sunshine, temperature, rain and cloud."""
