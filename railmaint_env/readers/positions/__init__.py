"""Positions on a railway, in every notation: read from tables, and written back."""
