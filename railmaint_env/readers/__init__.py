"""People's files: surveys, scenarios, weekly tables, no-grind zones, windows and histories.

``__init__.pyi`` lists what the other packages may import. Each name is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
