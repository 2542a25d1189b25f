"""The log of past grinding, repair and replacement: reading it, and adding to it."""
