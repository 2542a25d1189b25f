"""The ``railmaint`` command."""
