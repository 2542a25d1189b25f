"""When to close the track: the middle level of the paper's method.

``problem.py`` states the problem, and checks and prices any answer. ``grid.py`` cuts the month into
cells, on which ``exact.py`` places the slots by dynamic programming, and ``scip.py`` by a MILP.
Where only certain windows are on offer, both hand over to the MILP in ``windows.py``.
"""
