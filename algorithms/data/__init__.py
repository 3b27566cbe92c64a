"""Gridded products, stacks and sample data."""
