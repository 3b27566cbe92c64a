"""From light on a panel to electricity at the meter."""
