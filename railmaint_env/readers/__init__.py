"""People's files: surveys, scenarios, weekly tables, no-grind zones, windows and histories.

The readers are built in layers. ``files.py`` handles bytes and encodings. ``tables/`` finds a table
in a CSV or xlsx file, and tells what its headings and cells mean. ``positions/`` turns any notation
of a position into kilometres. On these stands a reader for each kind of file: ``surveys/``,
``history/``, ``windows.py``, ``zones.py`` and ``week_file.py``. ``scenario_file.py`` reads TOML,
and ``listed_files.py`` settles which files a plan takes.

A reader reports what it infers. An assumption only tells the user what was done. A warning is for
a guess that could change a work order. Where no guess is safe, an ``InputError`` asks the user.

``__init__.pyi`` lists what the other packages may import. Each name is loaded on first use.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)
