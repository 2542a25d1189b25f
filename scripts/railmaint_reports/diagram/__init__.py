"""The straight-line diagram: kilometres run across, and each track has a band of lanes.

``content.py`` says what a diagram shows, in kilometres. ``of_order.py`` and ``of_programme.py``
fill that in. ``strips.py`` lays any stretch of it out as a strip, with the ticks and labels of
``scale.py`` and ``labels.py``, and ``templates/diagram.html`` draws the strip as inline SVG.

Positions in a strip are percentages of its width. A browser can therefore stretch a strip without
distorting its symbols or its text, and that is all that ``templates/diagram.js`` does to zoom.
Without scripts the diagram is still complete.
"""
