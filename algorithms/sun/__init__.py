"""The sun's position and the length of the day."""
