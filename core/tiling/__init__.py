"""The tile loop and its threads, and the passes over terrain that run through it."""
