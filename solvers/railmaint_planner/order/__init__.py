"""The result as plain data, its warnings, and its record in the history.

``assembly`` makes a ``work_order`` of the ``entries`` that ``listing``, ``stretches``, ``closures``
and ``line_map`` give, with their ``reasons``. ``programme`` is the result for several years, whose
places come from ``rail_to_order``. ``recording`` reads an order back, and adds it to the history.
"""
