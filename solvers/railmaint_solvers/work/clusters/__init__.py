"""Which stretches to grind in one slot: the lowest level of the paper's method.

``problem.py`` states the problem, and checks and prices any answer. The solvers work with sites
(``sites.py``): the positions that have squats, each with the track that must be ground to treat
it. A run is a stretch that is ground without a gap, in one cluster or in several that touch.
``exact.py`` finds the best path through the candidates in ``runs.py``. If it must simplify,
``bound.py`` gives its gap. ``scip.py`` solves a MILP instead. ``padding.py`` brings short runs up
to the least length.
"""
