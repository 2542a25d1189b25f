"""Plays a batch of lines, month by month. One line of a batch is called a copy.

Start with ``kernel``, whose ``reset`` and ``step`` list the phases in order. ``Batch`` owns the
arrays (``state``) and the scenario's numbers (``rules``), and passes them to those two functions.

A reset draws the line (``drawn_lines``) and its whole future (``future``). A step decides which
orders stand (``admission``), changes the true squats (``treatment``), updates what is known of
them (``surveying``, ``estimate``), writes the observation (``observing``) and adds up the cost
(``accounts``, ``valuation``).

``__init__.pyi`` lists what the other packages may import. Each name is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
