"""The result as plain data, its warnings, and its record in the history."""
