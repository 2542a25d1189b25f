"""What follows the order: the programme, and the outlook without further work.

``futures`` samples lines that could be the truth. ``playing`` takes one of them through its months
with the order's own rules, and ``figures`` sums the months up to years and ranges. ``first_year``
does that for an order's twelve months, and ``steady`` seeks the least budget that suffices.
"""
