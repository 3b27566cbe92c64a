"""Light on open planes."""
