"""Shows the line, as text and as a picture.

``frame`` copies what is known of one line into a ``Frame``. ``text`` and ``picture`` draw from
that alone. A line with jobs has too many sections to draw one by one, so it gets a ``strip``.

``__init__.pyi`` lists what the other packages may import. Each name is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
