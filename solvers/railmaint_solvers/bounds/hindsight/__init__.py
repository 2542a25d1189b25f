"""The optimum of an episode whose future is known."""
