"""The measurements of ``railmaint speed``.

``envs``, ``learning`` and ``solvers`` each return ``Figure`` objects, and ``measurements`` lists
them in the order of the table. A target is a ratio within one run wherever that is possible.
"""
