"""The low level: which stretches the grinder covers in one slot."""
