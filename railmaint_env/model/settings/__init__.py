"""The tables of a scenario file, one class for each, grouped by subject.

Each field is declared with ``table.setting``, whose description becomes the comment in the file
that ``railmaint init`` writes. ``Scenario`` has one field for each table.
"""
