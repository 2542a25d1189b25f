"""The month's decisions: repairs, jobs, nights and the budget.

``problem`` holds all that a month is planned from, and ``month`` takes the steps in turn. The
``crew`` makes the first repairs, and the agent chooses an action for each piece. ``jobs`` joins
those into jobs, and ``admission`` keeps the ones that have room and, by ``budget``, money.
``nights`` has them booked, and ``protection`` finds the squats that need a restriction meanwhile.
``fix_checks`` refuses impossible fixes, and ``fixed_work`` says what the others mean for a month.
"""
