"""Weather station records."""
