"""From orders to work: track closures (slots), and the stretches ground in each (clusters).

A post-processor takes the sections that are ordered for grinding, and gives a ``WorkPlan``
(``plan.py``). ``finding.py`` makes one by name, and there are two kinds. ``loop.py`` is the
paper's: it asks a solver from ``slots/`` for closures, fills each with a solver from ``clusters/``,
and asks for more time while that is worthwhile. ``joint/`` plans the whole month at once. Both ask
``risk.py`` which squats must not be left, and keep to the windows and zones of ``access.py``.
"""
