"""Finding agents, and those that fit in one file: rules, cycles and the MPC on squats."""
