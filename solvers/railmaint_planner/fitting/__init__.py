"""Fitting the growth law to repeated surveys of one line."""
