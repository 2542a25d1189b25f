"""``lifecycle`` by rollouts, which weigh the chance that a rail lasts under a hard limit."""
