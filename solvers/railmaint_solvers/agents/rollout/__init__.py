"""``lifecycle`` by rollouts, which weigh the chance that a rail lasts under a hard limit.

Each month ``agent.py`` asks ``lookahead.py`` for the expected cost of some plans for each section.
A plan is a first action, followed by a simple policy. ``playing.py`` plays it once under expected
growth, and ``pace.py`` spreads that path over the months, since real growth is faster or slower.
``limit_check.py`` rules out the first actions that could pass a limit next month.
"""
