"""Slots and clusters chosen together, over the whole month."""
