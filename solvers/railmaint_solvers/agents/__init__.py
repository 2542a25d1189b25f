"""Every agent, and finding one by its name.

An agent is built as ``factory(scenario, seed)``, and the built-in ones are entry points like any
plugin. ``finding.py`` turns a name into a factory, with ``own_code.py`` for a user's file.
``rules.py``, ``campaign.py`` and ``hotspot.py`` follow fixed rules. ``cyclic.py`` and ``mpc.py``
are the paper's agents. ``planners.py`` is ``lifecycle``, which picks ``rollout/`` or
``decomposition/`` to suit the scenario. ``rl/`` trains and plays policies. With ``ignored.py`` an
agent tells the user which of the scenario's settings it does not take into account.
"""
