"""The cheapest plan for one section whose future is known, which both bounds need.

A replacement wipes out the past, so the horizon falls into lives: a life runs from some month to
the next replacement. ``problem.py`` describes a life and prices one month of it. ``branching.py``
finds its cheapest plan, and prunes with the lower bounds of ``relaxation.py``. ``renewal.py``
joins the lives, from the last month back. For a rail with few grindings left, ``exhaustive.py``
tries every plan, and ``ending.py`` prices the months after the last grinding.
"""
