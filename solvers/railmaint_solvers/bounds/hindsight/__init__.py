"""The optimum of an episode whose future is known.

``plan.py`` finds one section's optimal plan, and ``agent.py`` plays those of all sections.
"""
