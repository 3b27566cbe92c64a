"""Radiation through time at one place: its sums across gaps, and checks of its clock and size."""
