"""Tables as people save them: delimited text in any usual encoding, and workbooks.

``delimited.py`` and ``workbook.py`` turn a file into sheets of cells, ``finding.py`` finds the
header among them, and ``selection.py`` reads the rows. ``columns.py``, ``vocabulary.py`` and
``abbreviations.py`` tell what a heading means. ``values.py`` and ``dates.py`` convert the cells.
"""
