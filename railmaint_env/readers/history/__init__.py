"""The log of past grinding, repair and replacement.

``reading.py`` turns the rows into jobs, and asks ``certainty.py`` whether a row's status or remarks
cast doubt on its work. ``appending.py`` adds jobs in the file's own layout, and reads the result
back to make sure of it.
"""
