"""Fitting the growth law to repeated surveys of one line.

``growth.py`` runs the steps. It matches consecutive surveys into pairs of lengths, has
``screening.py`` leave out the squats that were treated, and has ``regression.py`` fit the weights
of the law in ``model.py`` to the rest.
"""
