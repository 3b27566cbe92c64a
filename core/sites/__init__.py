"""Single places: their horizon, and their light on any plane."""
