"""The cheapest plan for one section whose future is known, which both bounds need."""
