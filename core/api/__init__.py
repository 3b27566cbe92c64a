"""The documented functions: they check what a user typed, and run the algorithms' own code on it."""
