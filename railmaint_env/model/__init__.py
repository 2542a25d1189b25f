"""The railway itself, without any notion of an episode.

``scenario`` joins the tables in ``settings`` into one validated ``Scenario``, and ``limits``
derives limits and prices from several tables at once. ``laws`` says how one squat grows and is
ground, ``summary`` applies that to a section, and ``jobs`` prices a month's work.

``__init__.pyi`` lists what the other packages may import. Each name is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
