"""The life-cycle planner."""
