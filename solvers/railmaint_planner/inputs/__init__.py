"""From a planner's files to one description of the territory."""
