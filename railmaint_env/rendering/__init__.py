"""Showing the line, as text and as a picture."""
