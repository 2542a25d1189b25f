"""Lower bounds on what any agent can reach."""
