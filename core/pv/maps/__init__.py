"""PV yield in every cell of a map."""
