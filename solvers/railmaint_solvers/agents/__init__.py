"""The agents that fit in one file: rules, cycles and the MPC applied to squats."""
