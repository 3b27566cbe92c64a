"""Sky × terrain: radiation on the ground, a roof or a panel."""
