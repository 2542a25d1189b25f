"""Lower bounds on the cost that any agent can reach. docs/bounds.md has the argument.

Both bounds take the sections one at a time, and have ``search/`` find a section's cheapest plan
for a future that is known. ``hindsight/`` plays that plan. ``bound.py`` gives a tighter bound, on
agents that cannot see the future: it charges each plan the ``dual_penalties.py`` for what it gains
by foresight. These are worked out from ``value_approximation.py``, which asks the rollout planner
what a state of the rail will cost.
"""
