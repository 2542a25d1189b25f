"""All that people look at: text tables, pictures and pages.

A ``*_tables`` module turns a result into ``TextTable`` objects, which the terminal, the HTML pages
and ``markup`` all show. A ``*_page`` module arranges tables and pictures, and ``page`` renders
them into one file that needs no network.
"""
