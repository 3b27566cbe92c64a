"""Open planes under a whole sky: tables of months, and maps."""
