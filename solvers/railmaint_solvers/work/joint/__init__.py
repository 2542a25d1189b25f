"""Slots and clusters chosen together, over the whole month.

``problem.py`` states the problem, and checks and prices any plan. ``planner.py`` restates it in the
terms of ``solution.py``, where a route is the runs that one slot grinds, and turns the best routes
into a ``WorkPlan``. ``open_hours.py`` finds the cheapest closures for given routes.

``search.py`` runs the methods in turn, and stops once a plan meets the lower bound of ``bound.py``.
``sweep.py`` gives a first plan. ``exhaustive.py`` proves the optimum for a few sites, and
``branching.py`` for a few slots. Last, ``search.py`` itself plans a few slots at a time anew.
"""
