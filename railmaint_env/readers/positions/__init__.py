"""Positions on a railway, in every notation: read from tables, and written back.

``layout.py`` finds the columns, and ``reading.py`` converts them. It asks ``units.py`` for the unit
of bare numbers, ``cells.py`` for each cell's position, and ``parts.py`` to add columns such as km
and m. ``notation.py`` writes a position as its file did.
"""
