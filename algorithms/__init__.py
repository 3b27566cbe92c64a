"""Processing algorithms: one short module each, in a package for each toolbox group."""
