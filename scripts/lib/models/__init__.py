"""A module for each shipped model, whose ``build`` gives it."""
